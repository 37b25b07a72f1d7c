"""PCEP without I/O and without YANG: bytes and time in, messages and events out."""
