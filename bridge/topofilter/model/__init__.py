"""The YANG schema, instance data in its encodings, and validation by libyang."""
