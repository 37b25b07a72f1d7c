"""The one error type. The command line and each face render it at one boundary."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from topofilter.model.schema import Path


class Error(Exception):
    """A refusal, in the terms of RFC 6241 appendix A.

    `path` names the data node, `place` the file or line, and `info` holds error-info members.
    """

    def __init__(
        self,
        message: str,
        tag: str = "invalid-value",
        path: "Path | None" = None,
        *,
        app_tag: str | None = None,
        info: Mapping[str, str] | None = None,
        layer: str = "application",
        place: str | None = None,
    ) -> None:
        super().__init__(message)
        self.message = message
        self.tag = tag
        self.path: Path = path or ()
        self.app_tag = app_tag
        self.info = info or {}
        self.layer = layer
        self.place = place

    def __str__(self) -> str:
        path = ""
        if self.path:
            from topofilter.model.paths import format_path

            path = format_path(self.path)
        return ": ".join(part for part in (self.place, path, self.message) if part)


class WiderError(Error):
    """The translation would let a path break its filter."""


def quoted(value: object) -> str:
    """A user's value, fit to stand in a one-line message."""
    text = str(value)
    return '"' + printable(text if len(text) <= 80 else text[:77] + "...") + '"'


def printable(text: str) -> str:
    """`text` with line breaks and other control characters written as escapes."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a message: the nearest of `choices`, or all of them if they are few."""
    import difflib

    names = list(choices)
    if near := difflib.get_close_matches(word[:200].lower(), names[:2000], n=1):
        return f"; did you mean {quoted(near[0])}?"
    return f"; use one of: {', '.join(map(printable, names))}" if 0 < len(names) <= 12 else ""
