"""Query parameters: RFC 8040 section 4.8."""

from collections.abc import Collection, Sequence

from topofilter.model.errors import Error, quoted, suggestion
from topofilter.restconf.targets import decoded

CONTENTS = ("all", "config", "nonconfig")
DEFAULT_MODES = ("explicit", "trim", "report-all", "report-all-tagged")
PAGING = ("limit", "offset")
MAX_DEPTH = 2**16 - 1
MAX_COUNT = 2**32 - 1


class Query(dict[str, str]):
    """The parameters of one request, each given once and each among the `allowed`."""

    def __init__(self, text: str, allowed: Collection[str] = ()) -> None:
        for pair in filter(None, text.replace("+", " ").split("&")):
            name, _, value = map(decoded, pair.partition("="))
            if name in self:
                raise invalid(name, "is given twice; keep one")
            if name in allowed:
                self[name] = value
            elif name in PAGING:
                problem = "is for reading a list; end the URL with the list's name and no key"
                raise invalid(name, problem, "operation-not-supported")
            elif name in ("start-time", "stop-time"):
                raise invalid(name, "asks for a replay, but no past events are kept; leave it out")
            else:
                raise invalid(name, f"is not expected here{suggestion(name, allowed)}")

    def choice(self, name: str, choices: Sequence[str]) -> str | None:
        value = self.get(name)
        if value is not None and value not in choices:
            raise invalid(name, f"cannot be {quoted(value)}; use one of: {', '.join(choices)}")
        return value

    def flag(self, name: str) -> bool:
        if self.get(name):
            raise invalid(name, "takes no value")
        return name in self

    def bound(self, name: str, most: int) -> int | None:
        """A positive number, or None for "unbounded"."""
        return None if self.get(name, "unbounded") == "unbounded" else self.number(name, 1, most)

    def number(self, name: str, least: int, most: int) -> int:
        text = self.get(name, str(least))
        if not (
            text.isascii() and text.isdigit() and len(text) < 20 and least <= int(text) <= most
        ):
            raise invalid(name, f"cannot be {quoted(text)}; give a number from {least} to {most}")
        return int(text)


def invalid(name: str, problem: str, tag: str = "invalid-value") -> Error:
    layer = "application" if name in PAGING else "protocol"
    return Error(f"the query parameter {quoted(name)} {problem}", tag, layer=layer)
