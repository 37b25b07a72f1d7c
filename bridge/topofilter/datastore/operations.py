"""The RPCs that other parts of the bridge implement, and both faces offer."""

from collections.abc import Awaitable, Callable
from typing import NamedTuple

from topofilter.datastore.snapshot import Snapshot
from topofilter.datastore.views import View
from topofilter.model.schema import Data, Node, Path


class Call(NamedTuple):
    """What a handler may read."""

    running: Snapshot
    candidate: Snapshot
    operational: Callable[[], View]
    """The operational datastore as the caller may see it; see `views.value_at`."""
    reads_whole: Callable[[Path], bool]
    """Whether the caller may read a node and all below it."""


Handler = Callable[[Data, Call], Awaitable[Data]]


class Operations(dict[Node, Handler]):
    def register(self, rpc: Node, handler: Handler) -> None:
        self[rpc] = handler
