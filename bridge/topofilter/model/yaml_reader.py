"""Parses YAML to plain data in which every scalar is text, for the schema to give it its type.

So `name: no` stays "no" and `name: 010` stays "010".
"""

from collections.abc import Iterator
from typing import Any

import yaml

from topofilter.model.errors import Error, printable, quoted

MAX_DEPTH = 256


def parse_yaml(text: str) -> Any:
    events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    documents = []
    try:
        for event in events:
            if isinstance(event, yaml.NodeEvent):
                documents.append(_value(event, events, 0))
                if len([document for document in documents if document is not None]) > 1:
                    raise _error(event, "a second YAML document; give each its own file")
    except yaml.MarkedYAMLError as error:
        number = error.problem_mark.line if error.problem_mark else 0
        message = f"not valid YAML: {printable(str(error.problem))}"
        # Quoting the line shows what an editor hides: a tab, or a no-break space.
        if line := "".join(text.splitlines()[number : number + 1]).strip(" "):
            message += f", in {quoted(line)}"
        raise Error(message, place=f"line {number + 1}") from None
    except yaml.YAMLError as error:
        raise Error(f"not valid YAML: {str(error).splitlines()[0]}") from None
    return next((document for document in documents if document is not None), None)


def _value(event: yaml.Event, events: Iterator[yaml.Event], depth: int) -> Any:
    if isinstance(event, yaml.ScalarEvent):
        is_null = not event.style and event.value in ("", "~", "null", "Null", "NULL")
        return None if is_null else event.value
    if isinstance(event, yaml.AliasEvent):
        raise _error(event, "YAML aliases are refused; write the value out")
    if depth == MAX_DEPTH:
        raise _error(event, f"nested more than {MAX_DEPTH} deep")
    items = []
    mapping: dict[str, Any] = {}
    while not isinstance(inner := next(events), yaml.CollectionEndEvent):
        if isinstance(event, yaml.SequenceStartEvent):
            items.append(_value(inner, events, depth + 1))
        elif not isinstance(inner, yaml.ScalarEvent):
            raise _error(inner, "expected the name of a node")
        elif inner.value in mapping:
            raise _error(inner, f"{quoted(inner.value)} is given twice; keep one")
        else:
            mapping[inner.value] = _value(next(events), events, depth + 1)
    return items if isinstance(event, yaml.SequenceStartEvent) else mapping


def _error(event: yaml.Event, message: str) -> Error:
    return Error(message, place=f"line {event.start_mark.line + 1}" if event.start_mark else None)
