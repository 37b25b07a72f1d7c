"""Wires the datastore, the two management faces and the PCEP speaker into one process."""
