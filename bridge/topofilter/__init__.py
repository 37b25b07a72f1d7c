"""A YANG-driven bridge between NETCONF/RESTCONF topology filters and PCEP."""
