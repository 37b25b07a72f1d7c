"""Entity tags, modification times and conditional requests: RFC 9110 section 13.

Both follow the configuration alone (RFC 8040 section 3.5.2). A node within a stored list entry
shares those of the entry.
"""

import re
from email.utils import formatdate, mktime_tz, parsedate_tz
from http import HTTPStatus
from typing import NamedTuple

from aiohttp import hdrs, web

from topofilter.datastore.snapshot import Snapshot
from topofilter.model.schema import Path
from topofilter.restconf import media
from topofilter.restconf.errors import Refusal
from topofilter.restconf.exchange import READING
from topofilter.restconf.targets import exists


class Version(NamedTuple):
    stamp: int  # in nanoseconds since the epoch

    @property
    def seconds(self) -> int:
        return self.stamp // 10**9

    def tag(self, media_type: str) -> str:
        """RFC 8040 section 3.4.1.2: each encoding has its own."""
        return f'"{self.stamp:x}-{"json" if media.is_json(media_type) else "xml"}"'

    def headers(self, media_type: str) -> dict[str, str]:
        modified = formatdate(self.seconds, usegmt=True)
        return {"ETag": self.tag(media_type), "Last-Modified": modified}


def check_write(request: web.Request, snapshot: Snapshot, path: Path) -> None:
    """Refuse a write whose conditions fail. The tag of either encoding stands for a version."""
    version = Version(snapshot.stamp(path))
    tags = {version.tag(media.JSON), version.tag(media.XML)}
    if exists(snapshot.root, path):
        tags.add("*")
    elif path[-1].key:  # a leaf or container keeps its tags: it may have been read as its defaults
        tags.clear()
    check(request, path, version, tags)


def check(request: web.Request, path: Path, version: Version, tags: set[str]) -> None:
    if hdrs.IF_MATCH in request.headers:
        changed = not tags & _listed(request, hdrs.IF_MATCH)
    else:
        since = _date(request, hdrs.IF_UNMODIFIED_SINCE)
        changed = since is not None and version.seconds > since
    if changed:
        message = "this has changed since it was read; read it again, and redo the edit"
    elif request.method not in READING and tags & _listed(request, hdrs.IF_NONE_MATCH, weak=True):
        message = "this exists, and If-None-Match forbids that"
    else:
        return
    raise Refusal(HTTPStatus.PRECONDITION_FAILED, message, "operation-failed", path)


def is_cached(request: web.Request, version: Version, tags: set[str]) -> bool:
    """Whether the client says that it has this version."""
    if hdrs.IF_NONE_MATCH in request.headers:
        return bool(tags & _listed(request, hdrs.IF_NONE_MATCH, weak=True))
    since = _date(request, hdrs.IF_MODIFIED_SINCE)
    return since is not None and version.seconds <= since


def _date(request: web.Request, header: str) -> int | None:
    """RFC 9110 section 13.1.3: what is no date is ignored."""
    try:
        parts = parsedate_tz(request.headers.get(header, ""))
        return parts and mktime_tz(parts)
    except (ValueError, OverflowError, IndexError):
        return None


def _listed(request: web.Request, header: str, *, weak: bool = False) -> set[str]:
    """The tags in a header. A shell easily eats their quotation marks, so those may be missing."""
    words = re.findall(r"[^,\s]+", ",".join(request.headers.getall(header, ())))
    words = [word.removeprefix("W/") for word in words] if weak else words
    return {word if word == "*" or '"' in word else f'"{word}"' for word in words}
