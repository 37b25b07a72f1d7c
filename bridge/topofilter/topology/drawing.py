"""A network as SVG, with a selection and a path picked out. It needs no script or style sheet."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple
from xml.sax.saxutils import escape

from topofilter.model.bindings import Link, Node
from topofilter.model.errors import printable
from topofilter.topology.graph import ends

Point = complex
Box = tuple[float, float, float, float]

# Blue and orange stay apart for colour-blind readers, and width and dashes say the same.
_REMOVED, _SELECTED, _PATH = range(3)
_COLOURS = ("#a0a9b4", "#1f6fb2", "#e8590c")
_LEGEND = ("removed", "selected", "path")
_INK, _FAINT_INK = "#1c2530", "#6b7480"
_MARGIN, _HEADER, _FONT = 70, 84, 12
_MOST_LABELLED = 150  # of a larger network, only the path is labelled
_LONGEST_LABEL = 24


class Scene(NamedTuple):
    """A network, and for each element that is not selected, why."""

    network: str
    nodes: Sequence[Node]
    links: Sequence[Link]
    removed_nodes: Mapping[str, str]
    removed_links: Mapping[str, str]


def draw(
    scene: Scene,
    places: Mapping[str, tuple[int, int]],
    title: str,
    subtitle: str,
    hops: Sequence[str] = (),
    path: Sequence[str] = (),
) -> str:
    """`hops` and `path` are the IDs of the nodes and links to pick out."""
    return "\n".join(_Drawing(scene, places, hops, path).lines(title, subtitle)) + "\n"


class _Drawing:
    def __init__(
        self,
        scene: Scene,
        places: Mapping[str, tuple[int, int]],
        hops: Sequence[str],
        path: Sequence[str],
    ) -> None:
        self._scene, self._hops, self._path = scene, set(hops), set(path)
        self._endpoints = {*hops[:1], *hops[-1:]}
        count = len(scene.nodes)
        self._width = 900 if count <= 60 else 1400
        self._radius = min(7, max(1.3, 70 / math.sqrt(count + 1)))
        wide, tall = (max((place[i] for place in places.values()), default=0) for i in (0, 1))
        room = self._width - 2 * _MARGIN
        scale = min(room / (wide or 1), 0.75 * room / (tall or 1))
        self._height = round(tall * scale) + _HEADER + _MARGIN
        origin = complex((self._width - wide * scale) / 2, _HEADER + _MARGIN / 2)
        self._at = {node: origin + complex(*place) * scale for node, place in places.items()}

    def lines(self, title: str, subtitle: str) -> Iterator[str]:
        width, height = self._width, self._height
        yield (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
            f'width="{width}" height="{height}" role="img" font-size="{_FONT}" '
            'font-family="system-ui, sans-serif">'
        )
        yield f"<title>{_text(title)}</title><desc>{_text(subtitle)}</desc>"
        yield f'<rect width="{width}" height="{height}" fill="#fff"/>'
        yield from self._header(_short(title, width // 10), _short(subtitle, width // 7))
        yield '<g fill="none" stroke-linecap="round">'
        yield from (markup for _, markup in sorted(self._strands(), key=lambda each: each[0]))
        yield "</g>"
        nodes = sorted(self._scene.nodes, key=self._node_state)
        yield from map(self._node, nodes)
        yield '<g stroke="#fff" stroke-width="3" stroke-linejoin="round" paint-order="stroke">'
        yield from self._labels(nodes)
        yield "</g></svg>"

    def _header(self, title: str, subtitle: str) -> Iterator[str]:
        yield f'<text x="24" y="30" font-size="17" font-weight="600" fill="{_INK}">'
        yield f"{_text(title)}</text>"
        yield f'<text x="24" y="51" font-size="13" fill="{_FAINT_INK}">{_text(subtitle)}</text>'
        for column, state in enumerate([_SELECTED, _REMOVED] + [_PATH] * bool(self._path)):
            x = 24 + 110 * column
            yield f'<path d="M{x} 70h28" {self._stroke(state, 7)}/>'
            yield f'<text x="{x + 35}" y="74" fill="{_FAINT_INK}">{_LEGEND[state]}</text>'

    def _stroke(self, state: int, radius: float) -> str:
        width = (max(0.8, radius / 5), max(1, radius / 3), max(3, radius * 0.65))[state]
        dashes = f' stroke-dasharray="{radius * 0.6:.1f}"' if state == _REMOVED else ""
        return f'stroke="{_COLOURS[state]}" stroke-width="{width:.1f}"{dashes}'

    def _link_state(self, link: Link) -> int:
        if link.link_id in self._path:
            return _PATH
        return _REMOVED if link.link_id in self._scene.removed_links else _SELECTED

    def _node_state(self, node: Node) -> int:
        if node.node_id in self._scene.removed_nodes:
            return _REMOVED
        return _PATH if node.node_id in self._hops else _SELECTED

    def _strands(self) -> Iterator[tuple[int, str]]:
        """One line for a link and its reverse. Parallel ones bow out."""
        bundles: dict[tuple[str, str], tuple[list[Link], list[Link]]] = {}
        for link in sorted(self._scene.links, key=self._link_state, reverse=True):
            a, b = ends(link)
            if a in self._at and b in self._at:
                bundles.setdefault((min(a, b), max(a, b)), ([], []))[a > b].append(link)
        for (a, _), directions in bundles.items():
            count = max(map(len, directions))
            for rank, pair in enumerate(zip_longest(*directions)):
                links = sorted(filter(None, pair), key=self._link_state, reverse=True)
                bow = (rank - (count - 1) / 2) * self._radius * 5
                yield self._strand(links, bow if ends(links[0])[0] == a else -bow)

    def _strand(self, links: list[Link], bow: float) -> tuple[int, str]:
        states = [self._link_state(link) for link in links]
        state, radius = states[0], self._radius
        start, end = (self._at[node] for node in ends(links[0]))
        along = (end - start) / abs(end - start) if end != start else 0
        middle = (start + end) / 2 + along * 1j * bow / 2
        if not along:
            reach = 6 * radius + abs(bow)
            route = f"C{_xy(start - (1 + 1j) * reach)} {_xy(start + (1 - 1j) * reach)} "
        else:
            route = f"Q{_xy(middle + along * 1j * bow / 2)} " if bow else "L"
        route = f"M{_xy(start)}{route}{_xy(end)}"
        # An arrow shows the path's direction, or the one direction that is there to use.
        size = max(radius, 4.5) if state == _PATH else radius * 0.8
        if state != _REMOVED and states[1:] != [state] and abs(end - start) > 5 * size:
            tip, wing = middle + along * size / 2, along * size
            route += f"M{_xy(tip - wing * (1 + 0.8j))}L{_xy(tip)}L{_xy(tip - wing * (1 - 0.8j))}"
        tips = (_tip(link.link_id, self._scene.removed_links) for link in links)
        stroke = self._stroke(state, radius)
        return state, f'<path d="{route}" {stroke}><title>{"&#10;".join(tips)}</title></path>'

    def _node_radius(self, node: Node) -> float:
        if node.node_id in self._endpoints:
            return max(self._radius * 1.4, 6)
        return max(self._radius, 2.5) if node.node_id in self._hops else self._radius

    def _node(self, node: Node) -> str:
        state, at = self._node_state(node), self._at[node.node_id]
        fill, edge = ("#fff", _FAINT_INK) if state == _REMOVED else (_COLOURS[state], "#fff")
        if node.node_id in self._endpoints:
            edge = _INK
        radius = self._node_radius(node)
        name = f"{_text(node.name)}, " if node.name and node.name != node.node_id else ""
        return (
            f'<circle cx="{at.real:.1f}" cy="{at.imag:.1f}" r="{radius:.1f}" fill="{fill}" '
            f'stroke="{edge}" stroke-width="{radius / 4.5:.1f}">'
            f"<title>{name}{_tip(node.node_id, self._scene.removed_nodes)}</title></circle>"
        )

    def _labels(self, nodes: list[Node]) -> Iterator[str]:
        """As many as fit without overlap, the most telling first."""
        if len(nodes) > _MOST_LABELLED:
            nodes = [node for node in nodes if node.node_id in self._hops][:_MOST_LABELLED]
        taken = [_box(self._at[n.node_id], *[2 * self._node_radius(n)] * 2) for n in nodes]
        headings: dict[str, list[Point]] = {node.node_id: [] for node in nodes}
        for link in self._scene.links:
            for a, b in (ends(link), ends(link)[::-1]):
                if a in headings and (step := self._at.get(b, self._at[a]) - self._at[a]):
                    headings[a].append(step / abs(step))
        ranks = {n.node_id: (n.node_id not in self._endpoints, -self._node_state(n)) for n in nodes}
        for node in sorted(nodes, key=lambda node: ranks[node.node_id]):
            words = _short(printable(node.name or node.node_id), _LONGEST_LABEL)
            spots = self._spots(node, len(words) * _FONT * 0.62, headings[node.node_id])
            free = [box for box in spots if not any(_overlap(box, other) for other in taken)]
            if not free and node.node_id not in self._endpoints:
                continue
            left, _, right, bottom = box = (free or spots)[0]
            taken.append(box)
            ink = _FAINT_INK if self._node_state(node) == _REMOVED else _INK
            bold = ' font-weight="700"' if node.node_id in self._endpoints else ""
            yield (
                f'<text x="{(left + right) / 2:.1f}" y="{bottom - 3:.1f}" text-anchor="middle" '
                f'fill="{ink}"{bold}>{escape(words)}</text>'
            )

    def _spots(self, node: Node, width: float, headings: list[Point]) -> list[Box]:
        """Places around a node, those furthest from its links first."""
        gap, height = self._node_radius(node) + 3, _FONT + 2
        sides = sorted(
            (-1j, 1j, 1, -1, 1 - 1j, 1 + 1j, -1 - 1j, -1 + 1j),
            key=lambda side: max(((h / side).real * abs(side) for h in headings), default=0),
        )
        at = self._at[node.node_id]
        boxes = []
        for side in sides:
            offset = complex(side.real * width, side.imag * height) / 2 + side / abs(side) * gap
            boxes.append(_box(at + offset, width, height))
        return [box for box in boxes if box[0] >= 0 and box[2] <= self._width] or boxes


def _box(centre: Point, width: float, height: float) -> Box:
    x, y = centre.real, centre.imag
    return x - width / 2, y - height / 2, x + width / 2, y + height / 2


def _overlap(a: Box, b: Box) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def _xy(point: Point) -> str:
    return f"{point.real:.1f} {point.imag:.1f}"


def _tip(element: str, removed: Mapping[str, str]) -> str:
    return _text(f"{element}: {removed[element]}" if element in removed else element)


def _text(words: str) -> str:
    return escape(printable(words))


def _short(words: str, most: int) -> str:
    return words if len(words) <= most else words[: most - 1] + "…"
