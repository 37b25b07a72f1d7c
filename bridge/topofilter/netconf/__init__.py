"""NETCONF over SSH: a thin face over the datastore."""
