"""Gives each clause to the first carrier that can hold it, and notes what that changes."""

from collections.abc import Callable
from typing import Any

from topofilter.model.bindings import Opaque, RouteExclusion
from topofilter.model.errors import Error
from topofilter.pcep.errors import PcepError
from topofilter.pcep.reader import Reader
from topofilter.translate.clauses import (
    LINK_EXCLUSIONS,
    NODE_EXCLUSIONS,
    PARTS,
    Algorithm,
    Clauses,
    Groups,
    Inexpressible,
    Source,
)
from topofilter.translate.dialects import Carrier, Dialect
from topofilter.translate.fidelity import IGP, Fidelity, Note, subject
from topofilter.translate.layouts import MAX_GROUPS
from topofilter.translate.names import Names
from topofilter.translate.places import TOP_BIT

Item = tuple[Carrier, bytes, int]
"""A carrier, its value, and the top bit of its type."""


class Placement:
    """The `items` and `opaque` values to send, and the `notes` on what differs."""

    __slots__ = ("_clauses", "_dialect", "_names", "_taken", "items", "notes", "opaque")

    def __init__(self, clauses: Clauses, dialect: Dialect, names: Names) -> None:
        self._clauses, self._dialect, self._names = clauses, dialect, names
        self._taken: dict[Carrier, Any] = {}
        self.items: list[Item] = []
        self.opaque: list[Opaque] = []
        self.notes: list[Note] = []
        rivals = () if "exclude/match" in clauses else self._place_rivals()
        for clause, values in clauses.items():
            if clause not in rivals:
                _RULES.get(clause, Placement._singles)(self, clause, values)

    def _note(self, effect: Fidelity, clause: str, values: list[Any], what: str) -> None:
        self.notes.append(Note(effect, f"{subject(clause, values)}: {what}"))

    def _left_out(self, effect: Fidelity, clause: str, values: list[Any]) -> None:
        where = self._dialect.name + (" as this peer speaks it" if self._dialect.limited else "")
        self._note(effect, clause, values, f"left out, having no carrier in {where}")

    def _place_rivals(self) -> list[str]:
        """YANG excludes what matches all lists of a kind, and the wire what matches any one."""
        placed = []
        for kind in (LINK_EXCLUSIONS, NODE_EXCLUSIONS):
            lists = [clause for clause in kind if clause in self._clauses]
            if len(lists) < 2:
                continue
            placed += lists
            sent = next(filter(self._fits_whole, lists), lists[0])
            _RULES[sent](self, sent, self._clauses[sent])
            others = " and ".join(clause for clause in lists if clause != sent)
            why = f"PCEP cannot ask that it match too, so {sent} excludes by itself"
            self.notes.append(Note("narrower", f"{others}: left out, because {why}"))
        return placed

    def _fits_whole(self, clause: str) -> bool:
        trial = Placement({clause: self._clauses[clause]}, self._dialect, self._names)
        return all(note.effect != "wider" for note in trial.notes)

    def _singles(self, clause: str, values: list[Any]) -> None:
        """Values that each need a carrier to themselves."""
        for value in values:
            for carrier in self._dialect.by_clause.get(clause, ()):
                if carrier in self._taken:
                    if self._taken[carrier] == value:
                        break
                elif self._may_send(carrier) and (packed := carrier.layout.pack(value)):
                    self._taken[carrier] = value
                    self.items.append((carrier, packed, 0))
                    break
            else:
                self._left_out("wider", clause, [value])

    def _may_send(self, carrier: Carrier) -> bool:
        if not carrier.without_protocol:
            return True
        for named in self._dialect.by_clause.get("protocol", ()):
            values = (value for clause in named.holds for value in self._clauses.get(clause, ()))
            if any(map(named.layout.pack, values)):
                return True
        return False

    def _protocol(self, clause: str, values: list[Source]) -> None:
        self._singles(clause, values)
        if clause not in self._dialect.by_clause:
            return
        if values[0].any_level:
            why = "no Protocol-ID means both IS-IS levels, so level 2 is sent"
            self.notes.append(Note("narrower", f"{IGP}/division-id is not set: {why}"))
        if values[0].instance is None:
            why = "PCEP always names an instance, so 0 is sent"
            self.notes.append(Note("narrower", f"{IGP}/instance-id is not set: {why}"))

    def _color(self, clause: str, values: list[int]) -> None:
        self._singles(clause, values)
        if clause in self._dialect.by_clause and len(self._clauses) > 1:
            why = "a PCE that follows the draft puts the color's template in place of the rest"
            self._note("exact", clause, values, f"{why}, so the template must have it too")

    def _algorithm(self, clause: str, values: list[Algorithm]) -> None:
        self._singles(clause, values)
        if (
            values[0].mapped
            and len(self._clauses) > 1
            and any(c.name == "fa-id" for c in self._taken)
        ):
            why = "with algo-mapped, a PCE that follows the draft does not merge in the rest"
            self._note("exact", clause, values, f"{why}, so the algorithm must have it too")

    def _list(self, clause: str, values: list[Any]) -> None:
        """Values that each become one of a carrier's repeats."""
        carriers = self._dialect.by_clause.get(clause, [])
        if "protocol" in self._clauses:
            carriers = [carrier for carrier in carriers if "protocol" not in carrier.holds]
        lost = []
        for value in values:
            for carrier in carriers:
                if packed := carrier.layout.pack(value):
                    wish = type(value) is RouteExclusion and value.best_effort
                    self.items.append((carrier, packed, TOP_BIT if wish else 0))
                    if type(value) is Source and not carrier.layout.whole_sources:
                        self._note_cut_source(clause, value)
                    break
            else:
                lost.append(value)
        if lost:
            choice_remains = clause.startswith("include-any") and len(lost) < len(values)
            self._left_out("narrower" if choice_remains else "wider", clause, lost)

    def _note_cut_source(self, clause: str, source: Source) -> None:
        matching_more: Fidelity = "narrower" if clause.startswith("exclude") else "wider"
        matching_less: Fidelity = "wider" if clause.startswith("exclude") else "narrower"
        if source.domain:
            why = f"sent without its area or domain, for which {self._dialect.name} has no field"
            self._note(matching_more, clause, [source], why)
        if source.instance is None:
            why = f"sent with instance 0, since {self._dialect.name} always names one"
            self._note(matching_less, clause, [source], why)

    def _masks(self, clause: str, lists: list[Groups]) -> None:
        """Each list needs a mask of its own in include-any. Elsewhere, lists can share one."""
        any_of = clause.startswith("include-any")
        carriers = self._dialect.by_clause[clause]
        masks: dict[Carrier, int] = {}
        if len(lists) > 1:
            # Those that need a long mask choose first.
            lists = sorted(lists, key=lambda groups: groups.mask <= 0xFFFFFFFF)
        for groups in lists:
            free = [carrier for carrier in carriers if carrier not in masks] if masks else carriers
            carrier, part = _best_mask(free, groups.mask)
            if part != groups.mask and any_of:
                if any(mask | groups.mask == groups.mask for mask in masks.values()):
                    continue  # A link that matches a mask already sent matches this list too.
            elif part != groups.mask:
                carrier, part = _best_mask(carriers, groups.mask)
            if carrier:
                masks[carrier] = masks.get(carrier, 0) | part
            if part != groups.mask:
                lost = sorted(
                    name for name in groups.names if not part >> self._names.bit(name) & 1
                )
                self._left_out("narrower" if any_of and part else "wider", clause, lost)
        for carrier, mask in masks.items():
            if mask.bit_count() > MAX_GROUPS:
                raise Error(f"{clause} has more than {MAX_GROUPS:,} groups; use fewer", "too-big")
            self.items.append((carrier, carrier.layout.pack(mask) or b"", 0))

    def _opaque(self, clause: str, values: list[Opaque]) -> None:
        for item in values:
            # What we cannot read may still bind a receiver that can, unless it is only a wish.
            effect: Fidelity = "exact" if item.place == "xro" and item.type & TOP_BIT else "wider"
            place = self._dialect.places.get(item.place)
            if place is None or (place.framing != "subobject" and not self._dialect.unknown_tlvs):
                self._left_out(effect, clause, [item])
                continue
            if place.framing != "tlv" and item.type > 0xFF:
                raise Error(f"{subject(clause, [item])}: a {place.item_kind}'s type ends at 255")
            if place.framing == "subobject" and len(item.value) // 2 % 4 != 2:
                cure = "give 2, 6, 10... bytes, so that the subobject fills whole words"
                raise Error(f"{subject(clause, [item])}: {cure}")
            if self._is_understood(item):
                why = f"left out, because this type has a meaning in {self._dialect.name}"
                self._note(effect, clause, [item], why)
            else:
                self.opaque.append(item)

    def _is_understood(self, item: Opaque) -> bool:
        known = self._dialect.by_type.get((item.place, item.type))
        if not isinstance(known, Carrier):
            return known is not None
        reader = Reader(bytes.fromhex(item.value))
        try:
            return known.layout.read(reader) is not None or bool(reader)
        except PcepError:
            return True

    def _inexpressible(self, clause: str, values: list[Inexpressible]) -> None:
        for value in values:
            why = f"left out, because {value.reason}"
            self._note("wider", f"{IGP}/{value.leaf}", [value.value], why)


def _best_mask(carriers: list[Carrier], mask: int) -> tuple[Carrier | None, int]:
    """The first carrier that has room for the most groups of a mask, and those groups."""
    best, most = None, 0
    for carrier in carriers:
        room = carrier.layout.groups
        if not mask >> room:
            return carrier, mask
        if (part := mask & (1 << room) - 1) > most:
            best, most = carrier, part
    return best, most


_LISTS = ("link-name", "node-prefix", "as", "info-source")
_RULES: dict[str, Callable[[Placement, str, list[Any]], None]] = {
    **{f"{part}/link-affinity": Placement._masks for part in PARTS},
    **{f"{part}/{name}": Placement._list for part in PARTS for name in _LISTS},
    "exclude/route-exclusion": Placement._list,
    "exclude/match": lambda *_: None,
    "protocol": Placement._protocol,
    "algorithm": Placement._algorithm,
    "color": Placement._color,
    "opaque": Placement._opaque,
    "inexpressible": Placement._inexpressible,
}
