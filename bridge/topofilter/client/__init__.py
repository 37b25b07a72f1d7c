"""A NETCONF client for this bridge, or for any server with the IETF's filter model."""
