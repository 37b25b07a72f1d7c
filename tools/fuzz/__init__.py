"""Each target has `seeds()`, and `run(data)`, which raises if topofilter mishandles the data."""

TARGETS = ("pcep", "speaker", "netconf", "restconf", "hexdump", "importers")
