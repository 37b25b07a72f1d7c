"""The numbers of mappings/code-points.toml, with a user's overrides checked for collisions."""

import tomllib
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import Any

from topofilter.model.errors import Error, printable, quoted, suggestion
from topofilter.model.files import decode_text, in_file, read_bytes
from topofilter.model.modules import data_folder
from topofilter.pcep.codepoints import ObjectClass, TlvType

CodePoints = dict[str, dict[str, int]]
"""By table, then by name."""

_LARGEST = {
    "object-class": 0xFF,
    "object-type": 0xF,
    "tlv": 0xFFFF,
    "source-sub-tlv": 0xFFFF,
    "source-flag": 0xFF,
    "rule-sub-tlv": 0xFF,
    "subobject": 0x7F,
    "capability-flag": 0xFFFFFFFF,
    "error-value": 0xFF,
}
_OPEN_TLVS = (
    TlvType.STATEFUL_CAPABILITY,
    TlvType.SR_CAPABILITY,
    TlvType.PATH_SETUP_TYPE_CAPABILITY,
)


def read_mapping(name: str) -> dict[str, Any]:
    """One of the package's own files."""
    return tomllib.loads((data_folder("mappings") / f"{name}.toml").read_text(encoding="utf-8"))


def load_code_points(overrides: Path | None = None) -> CodePoints:
    codes: CodePoints = read_mapping("code-points")
    if overrides is None:
        return codes
    with in_file(overrides):
        _override(codes, _parse(overrides))
        if collisions := list(_collisions(codes)):
            raise Error(f"{'; '.join(collisions)}; give each a number of its own")
    return codes


def _parse(file: Path) -> dict[str, Any]:
    text = decode_text(read_bytes(file))
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise Error(f"not TOML: {printable(str(error))}") from None
    except RecursionError:
        raise Error("nested too deeply; write tables of numbers, as in code-points.toml") from None


def _override(codes: CodePoints, given: dict[str, Any]) -> None:
    for table, numbers in given.items():
        if table not in codes:
            raise Error(
                f"{quoted(table)} is no table of code-points.toml{suggestion(table, codes)}"
            )
        if not isinstance(numbers, dict):
            raise Error(f"{table} is a table; write [{table}], then a line for each number")
        for name, number in numbers.items():
            if name not in codes[table]:
                raise Error(f"[{table}] has no {quoted(name)}{suggestion(name, codes[table])}")
            if type(number) is not int or not 1 <= number <= _LARGEST[table]:
                raise Error(f"{table}.{name} must be a whole number from 1 to {_LARGEST[table]}")
            codes[table][name] = number


def _collisions(codes: CodePoints) -> Iterator[str]:
    for table, numbers in codes.items():
        for (one, first), (other, second) in combinations(numbers.items(), 2):
            if table.endswith("-flag") and first & second:
                yield f"{table}.{one} and {table}.{other} collide in mask {first & second:#x}"
            elif first == second and table != "object-type":
                yield f"{table}.{one} and {table}.{other} collide at {first}"
    for name, number in codes["object-class"].items():
        if number in list(ObjectClass):
            taken = ObjectClass(number).name.replace("_", "-")
            yield f"object-class.{name} and the {taken} object collide at {number}"
    if (number := codes["tlv"]["capability"]) in _OPEN_TLVS:
        taken = TlvType(number).name.replace("_", "-")
        yield f"tlv.capability and the {taken} TLV collide at {number}"
