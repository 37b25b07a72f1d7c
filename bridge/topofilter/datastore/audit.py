"""Says who changed what: in the audit log, and as RFC 6470's netconf-config-change."""

import logging
from itertools import islice

import msgspec

from topofilter.datastore.sessions import Session, timestamp
from topofilter.datastore.snapshot import Commit
from topofilter.model.schema import NOTIFICATIONS, Data

log = logging.getLogger("topofilter.audit")

CONFIG_CHANGE = NOTIFICATIONS.find("ietf-netconf-notifications:netconf-config-change")
MAX_LISTED_EDITS = 1000


def record(session: Session, commit: Commit) -> None:
    """One line of JSON for a commit, which names every entry that it changed."""
    line = {"time": timestamp(), "revision": commit.new.revision, **session.parameters()}
    for operation, path in commit.edits():
        line.setdefault(operation, []).append(path)
    log.info("%s", msgspec.json.encode(line).decode())


def config_change(session: Session, commit: Commit) -> Data:
    """The notification's content. A very large commit names its top-level nodes instead."""
    edits = list(islice(commit.edits(), MAX_LISTED_EDITS + 1))
    if len(edits) > MAX_LISTED_EDITS:
        tops = dict.fromkeys(node.lineage()[0] for node in commit.changes if node.parent)
        edits = [("merge", top.location) for top in tops]
    return {
        "changed-by": session.parameters() if session.user else {"server": [None]},
        "datastore": "running",
        "edit": [{"target": path, "operation": operation} for operation, path in edits],
    }
