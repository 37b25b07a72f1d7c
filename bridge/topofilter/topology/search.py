"""The cheapest path under limits on several totals: A* that keeps each node's Pareto front."""

import heapq
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from operator import add, le
from typing import NamedTuple

from topofilter.topology.views import Distances

# The problem is NP-hard. Counting steps, and not time, gives the same answer on every machine.
MAX_STEPS = 300_000

Totals = tuple[int, ...]
"""The cost, and then each total that has a limit."""


class Move(NamedTuple):
    """A way from `start` to `end`: over a link, or else wherever the node SID of `end` leads."""

    start: int
    end: int
    link: int | None
    totals: Totals


class GaveUp(Exception):
    pass


class Budget:
    def __init__(self) -> None:
        self._left = MAX_STEPS

    def spend(self, steps: int = 1) -> None:
        self._left -= steps
        if self._left < 0:
            raise GaveUp


class _Label(NamedTuple):
    estimate: float
    moves: int
    order: int
    node: int
    totals: Totals
    move: Move | None
    rest: "_Label | None"


def search(
    source: int,
    destination: int,
    moves_into: Callable[[int, bool], Iterable[Move]],
    from_source: Sequence[Distances],
    limits: Sequence[float],
    most_moves: int | None,
    budget: Budget,
) -> list[Move] | None:
    """Works backwards. `from_source` gives a lower bound on what remains of each total.

    `moves_into(node, last)` must keep a fixed order, which breaks ties. If `last`, only moves
    from the source are of use.
    """
    order = count()
    queue = [_Label(0, 0, next(order), destination, (0,) * len(limits), None, None)]
    fronts: dict[int, list[Totals]] = {}

    def spent(totals: Totals, moves: int) -> Totals:
        # The cost is left out: a node's labels leave the queue cheapest first.
        return (*totals[1:], moves if most_moves else 0)

    def dominated(node: int, used: Totals) -> bool:
        front = fronts.get(node, ())
        budget.spend(1 + len(front) // 4)
        return any(all(map(le, other, used)) for other in reversed(front))

    while queue:
        label = heapq.heappop(queue)
        if label.node == source:
            return _unwound(label)
        used = spent(label.totals, label.moves)
        if dominated(label.node, used):
            continue
        fronts.setdefault(label.node, []).append(used)
        moves = label.moves + 1
        for move in moves_into(label.node, moves == most_moves):
            budget.spend()
            if moves == most_moves and move.start != source:
                continue
            totals = tuple(map(add, label.totals, move.totals))
            estimates = []
            for total, distances, limit in zip(totals, from_source, limits, strict=True):
                remaining = distances.get(move.start)
                if remaining is None or not total + remaining <= limit:
                    break
                estimates.append(total + remaining)
            else:
                if not dominated(move.start, spent(totals, moves)):
                    new = _Label(estimates[0], moves, next(order), move.start, totals, move, label)
                    heapq.heappush(queue, new)
    return None


def _unwound(label: _Label) -> list[Move]:
    moves = []
    while label.move and label.rest:
        moves.append(label.move)
        label = label.rest
    return moves
