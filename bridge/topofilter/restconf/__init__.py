"""The RESTCONF face of the datastore: RFC 8040, RFC 8072 and RFC 8527."""
