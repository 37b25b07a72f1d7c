"""The dialects, as the files in mappings/ describe them, and what each peer may be sent."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import msgspec

from topofilter.model.errors import Error, quoted, suggestion
from topofilter.pcep.errors import Code
from topofilter.pcep.wire import Tlv
from topofilter.translate.code_points import load_code_points, read_mapping
from topofilter.translate.fields import Field
from topofilter.translate.layouts import LAYOUTS, Layout, info_source
from topofilter.translate.places import TOP_BIT, Place, all_places

DEFAULT = "wg-01"
STANDARD = "standard"
NAMES = (DEFAULT, "xpbs-05", "xpbs-02", "peng-06", STANDARD)

_STANDARD_PLACES = ("lspa", "iro", "xro")
_INVALID_OPERATION = 19


class Carrier(msgspec.Struct, frozen=True, eq=False):
    """A TLV, sub-TLV, subobject or mask. mappings/standard.toml describes the fields."""

    name: str
    title: str
    place: str
    type: int | None
    word: int
    layout: Layout
    holds: tuple[str, ...]
    patterns: tuple[str, ...]
    repeats: bool
    flag: str | None
    without_protocol: str | None
    sr_only: bool
    standard: bool

    @property
    def nodes(self) -> tuple[str, ...]:
        return expand(self.patterns)


@cache
def expand(patterns: tuple[str, ...]) -> tuple[str, ...]:
    """The paths that the mapping files' patterns stand for: {a,b}/c is a/c and b/c."""
    paths: list[str] = []
    for pattern in patterns:
        if found := re.fullmatch(r"(.*?)\{(.*?)\}(.*)", pattern):
            paths += expand(tuple(found[1] + choice + found[3] for choice in found[2].split(",")))
        else:
            paths.append(pattern)
    return tuple(paths)


class Dialect:
    """An ordered list of carriers.

    It is `limited` if a peer lacks some of them. `unknown_tlvs` lets opaque TLVs be sent.
    """

    def __init__(
        self,
        name: str,
        main: str,
        carriers: Iterable[Carrier],
        places: Mapping[str, Place],
        limited: bool = False,
        unknown_tlvs: bool = True,
    ) -> None:
        self.name = name
        self.main = main
        self.main_class = places[main].type
        self.carriers = tuple(carriers)
        self.limited = limited
        self.unknown_tlvs = unknown_tlvs
        used = {main, *_STANDARD_PLACES, *(carrier.place for carrier in self.carriers)}
        self.places = {name: place for name, place in places.items() if name in used}
        self.inside_out = sorted(self.places.values(), key=lambda p: (not p.parent, p.type))
        """Nested places, then objects by class."""

        self.words: dict[str, list[Carrier]] = {}
        """The masks in each place's head."""
        self.by_clause: dict[str, list[Carrier]] = {}
        self.by_type: dict[tuple[str, int], Carrier | Place] = {}
        """What an item of a place is, by its type."""
        self.rank: dict[Carrier | str, int] = {}
        """The order of carriers, and of nested places, within their place."""
        for position, carrier in enumerate(self.carriers):
            place = places[carrier.place]
            # Subobjects go by their bytes alone.
            self.rank[carrier] = 0 if place.framing == "subobject" else position
            for clause in carrier.holds:
                self.by_clause.setdefault(clause, []).append(carrier)
            if place.parent:
                self.by_type[place.parent, place.type] = place
                self.rank.setdefault(place.name, position)
            if carrier.type is None:
                self.words.setdefault(place.name, []).append(carrier)
                continue
            self.by_type[place.name, carrier.type] = carrier
            # The drafts' subobjects know no top bit. An include holds in spite of it, and an
            # exclusion that it makes a mere wish stays opaque.
            if place.name == "iro" or (place.name == "xro" and carrier.standard):
                self.by_type[place.name, carrier.type | TOP_BIT] = carrier


class Dialects:
    """All dialects, with the code points of `mappings` in place of the defaults."""

    def __init__(self, mappings: Path | None = None) -> None:
        self._codes = codes = load_code_points(mappings)
        self._files: dict[str, dict[str, Any]] = {}
        self._loaded: dict[object, Dialect] = {}
        masks = codes["source-flag"]
        self._layouts = LAYOUTS | {"info-source": info_source(masks["I"], masks["D"])}
        self.places = all_places(codes)
        self.objects = {place.type: place for place in self.places.values() if not place.parent}
        """The places that are objects, by class."""
        self.classes = frozenset(self.objects)
        self.draft_classes = frozenset(codes["object-class"].values())
        self.protocol_absent = Code(_INVALID_OPERATION, codes["error-value"]["protocol-id-absent"])
        self.capability_type = codes["tlv"]["capability"]
        flags = tuple(codes["capability-flag"].items())
        self.capability_field = Field("Flags", 4, "flags", flags=flags)

    def __iter__(self) -> Iterator[Dialect]:
        return (self[name] for name in NAMES)

    def __getitem__(self, name: str) -> Dialect:
        if name not in self._loaded:
            if name not in NAMES:
                raise Error(f"there is no dialect {quoted(name)}{suggestion(name, NAMES)}")
            file = self._file(name)
            carriers = [self._carrier(DEFAULT, key) for key in file.get(f"from-{DEFAULT}", ())]
            for source in dict.fromkeys((name, STANDARD)):
                carriers += [self._carrier(source, key) for key in self._file(source)["carrier"]]
            self._loaded.setdefault(name, Dialect(name, file["main"], carriers, self.places))
        return self._loaded[name]

    @cached_property
    def known(self) -> dict[tuple[str, int], tuple[Dialect, Carrier | Place]]:
        """Each item that some dialect knows, by place and type, with the first that does."""
        return {
            key: (dialect, item)
            for dialect in reversed(list(self))
            for key, item in dialect.by_type.items()
        }

    def capability(self, setting: str) -> Tlv | None:
        """What we advertise to a peer that is set to this dialect, or to "auto"."""
        if setting not in ("auto", DEFAULT):
            return None
        flags = sum(mask for _, mask in self.capability_field.flags)
        return Tlv(self.capability_type, flags.to_bytes(4))

    def flags(self, tlvs: Iterable[Tlv]) -> tuple[str, ...] | None:
        """The capability flags that count among an OPEN object's TLVs. None if it has none."""
        tlv = next((tlv for tlv in tlvs if tlv.type == self.capability_type), None)
        if tlv is None:
            return None
        word = tlv.reader("TOPOLOGY-FILTER-CAPABILITY TLV").u32()
        letters = [letter for letter, mask in self.capability_field.flags if word & mask == mask]
        need_s = {carrier.flag for carrier in self[DEFAULT].carriers if carrier.without_protocol}
        return tuple(letter for letter in letters if "S" in letters or letter not in need_s)

    def for_peer(self, setting: str, flags: Iterable[str] | None, sr_algorithm: bool) -> Dialect:
        """The carriers that a peer will honour: it drops any other TLV without a word."""
        auto = setting == "auto"
        name = (STANDARD if flags is None else DEFAULT) if auto else setting
        letters = None if flags is None or name != DEFAULT else frozenset(flags)

        def honoured(carrier: Carrier) -> bool:
            if carrier.standard:
                return sr_algorithm or not carrier.sr_only
            if carrier.flag is None:
                return not auto
            return letters is None or carrier.flag in letters

        key = (setting, letters, sr_algorithm)
        if key not in self._loaded:
            whole = self[name]
            carriers = tuple(filter(honoured, whole.carriers))
            limited = carriers != whole.carriers
            dialect = Dialect(name, whole.main, carriers, self.places, limited, not auto)
            self._loaded.setdefault(key, dialect)
        return self._loaded[key]

    def _file(self, name: str) -> dict[str, Any]:
        if name not in self._files:
            self._files[name] = read_mapping(name)
        return self._files[name]

    def _carrier(self, dialect: str, name: str) -> Carrier:
        row = self._file(dialect)["carrier"][name]
        numbers = self._codes[self.places[row["in"]].codes]
        return Carrier(
            name=name,
            title=row["title"],
            place=row["in"],
            type=numbers[row["code"]] if "code" in row else None,
            word=row.get("word", 0),
            layout=self._layouts[row["layout"]],
            holds=tuple(row["holds"]),
            patterns=tuple(row["nodes"]),
            repeats=row.get("repeats", False),
            flag=row.get("flag"),
            without_protocol=row.get("without-protocol"),
            sr_only=row.get("sr-only", False),
            standard=dialect == STANDARD,
        )
