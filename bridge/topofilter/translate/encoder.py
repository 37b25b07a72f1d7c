"""From a filter or a filter-set to PCEP objects in canonical form."""

from collections.abc import Sequence
from functools import reduce
from operator import or_

import msgspec

from topofilter.model.bindings import TopologyFilter
from topofilter.model.errors import Error, WiderError, quoted
from topofilter.pcep.errors import TooLongError
from topofilter.pcep.wire import HEADER_SIZE, MAX_LENGTH, Object, pack
from topofilter.translate.clauses import Clauses, Groups
from topofilter.translate.dialects import Dialect
from topofilter.translate.fidelity import Fidelity, Note, fidelity_of
from topofilter.translate.from_yang import FILTER, clauses_of
from topofilter.translate.names import Names
from topofilter.translate.placement import Placement

_AFTER_CARRIERS = 1000
_NAMED = 10


class Translation(msgspec.Struct, frozen=True):
    """The PCEP objects for one filter, and how they compare with it. `bytes()` gives them."""

    name: str
    dialect: str
    fidelity: Fidelity
    notes: tuple[str, ...]
    objects: tuple[Object, ...]

    def __bytes__(self) -> bytes:
        return pack(self.objects)

    @property
    def hex(self) -> str:
        return pack(self.objects).hex()

    @property
    def why_wider(self) -> str:
        mark = " (wider)"
        lost = [note.removesuffix(mark) for note in self.notes if note.endswith(mark)]
        return f"{quoted(self.name)} would become wider: {'; '.join(lost)}"

    def refuse_wider(self) -> None:
        refuse_wider([self])


def refuse_wider(translations: Sequence[Translation], switch: str = "allow-wider") -> None:
    """Raise WiderError, naming the clauses. `switch` is how the caller would allow it."""
    wider = [translation for translation in translations if translation.fidelity == "wider"]
    if wider:
        reasons = [translation.why_wider for translation in wider[:_NAMED]]
        if len(wider) > _NAMED:
            reasons.append(f"So would {len(wider) - _NAMED:,} more")
        message = f"{'. '.join(reasons)}. Choose another dialect, or use {switch}"
        raise WiderError(message, "operation-failed", app_tag="wider")


def encode_filter(filter: TopologyFilter, dialect: Dialect, names: Names) -> Translation:
    return _translate(filter.name, clauses_of(filter, names), dialect, names)


def encode_set(
    name: str, filters: Sequence[TopologyFilter], dialect: Dialect, names: Names
) -> tuple[Translation, ...]:
    """One translation if a single filter can say the union, or else one for each filter."""
    if not filters:
        raise Error(f"the filter-set {quoted(name)} selects nothing; add a filter to it")
    members = [clauses_of(filter, names) for filter in filters]
    if (union := _union(members)) is not None:
        return (_translate(name, union, dialect, names),)
    why = "its filters differ in more than one include-any list, so each is sent by itself"
    note = Note("narrower", f"filter-set {quoted(name)}: {why}, and no path can cross between them")
    return tuple(
        _translate(filter.name, clauses, dialect, names, note)
        for filter, clauses in zip(filters, members, strict=True)
    )


def _union(members: list[Clauses]) -> Clauses | None:
    def meaning(clauses: Clauses, clause: str) -> frozenset[object]:
        return frozenset(v.mask if isinstance(v, Groups) else v for v in clauses.get(clause, ()))

    differing = [
        clause
        for clause in dict.fromkeys(clause for clauses in members for clause in clauses)
        if len({meaning(clauses, clause) for clauses in members}) > 1
    ]
    if not differing:
        return members[0]
    clause = differing[0]
    if len(differing) > 1 or not clause.startswith("include-any/"):
        return None
    for clauses in members:
        if clause not in clauses:
            return clauses  # It selects all that the others do.
    values = [value for clauses in members for value in clauses[clause]]
    if clause != "include-any/link-affinity":
        return members[0] | {clause: list(dict.fromkeys(values))}
    if len(values) > len(members):
        return None
    mask = reduce(or_, (groups.mask for groups in values))
    return members[0] | {clause: [Groups(mask, frozenset().union(*(g.names for g in values)))]}


def _translate(
    name: str, clauses: Clauses, dialect: Dialect, names: Names, *more: Note
) -> Translation:
    try:
        placement = Placement(clauses, dialect, names)
        objects = _assemble(placement, dialect)
    except TooLongError as error:
        raise Error(f"{quoted(name)} is too large: {error}; split it", "too-big") from None
    except Error as error:
        error.path = FILTER.at(name)
        raise
    if not placement.notes and not more:
        return Translation(name, dialect.name, "exact", (), objects)
    notes = [*placement.notes, *more]
    return Translation(name, dialect.name, fidelity_of(notes), tuple(map(str, notes)), objects)


def _assemble(placement: Placement, dialect: Dialect) -> tuple[Object, ...]:
    places = dialect.places
    contents: dict[str, set[tuple[int, bytes]]] = {dialect.main: set()}
    heads: dict[str, bytes] = {}
    for carrier, value, top_bit in placement.items:
        place = places[carrier.place]
        content = contents.setdefault(place.name, set())
        if carrier.type is None:
            head, start = heads.get(place.name, place.blank), 4 * carrier.word
            heads[place.name] = head[:start] + value + head[start + 4 :]
        else:
            content.add((dialect.rank[carrier], place.frame(carrier.type | top_bit, value)))
    for position, item in enumerate(placement.opaque, _AFTER_CARRIERS):
        # The order of an XRO means nothing. That of an IRO, or of unknown TLVs, may.
        framed = places[item.place].frame(item.type, bytes.fromhex(item.value))
        contents.setdefault(item.place, set()).add((0 if item.place == "xro" else position, framed))

    objects = []
    for place in dialect.inside_out:
        if place.name not in contents:
            continue
        body = heads.get(place.name, place.blank)
        body += b"".join([framed for _, framed in sorted(contents[place.name])])
        if place.parent:
            framed = places[place.parent].frame(place.type, body)
            contents[place.parent].add((dialect.rank[place.name], framed))
        elif (length := HEADER_SIZE + len(body)) > MAX_LENGTH:
            limit = f"PCEP allows {MAX_LENGTH:,}"
            raise TooLongError(f"the {place.title} would take {length:,} bytes, and {limit}")
        else:
            objects.append(Object(place.type, place.object_type, body, True))
    return tuple(objects)
