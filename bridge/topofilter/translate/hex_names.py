"""Writes and reads the name that follows the "#" on a line of hex."""

import json


def hex_line(data: bytes, name: str | None) -> str:
    """The bytes and their name, on one line that reads back as the same two."""
    if name is None:
        return data.hex()
    if not name or name != name.strip() or name.startswith('"') or not name.isprintable():
        escaped = (json.dumps(c, ensure_ascii=not c.isprintable())[1:-1] for c in name)
        name = f'"{"".join(escaped)}"'
    return f"{data.hex()}  # {name}"


def name_in(comment: str | None) -> str | None:
    if comment and comment.startswith('"'):
        try:
            return str(json.loads(comment))
        except ValueError:
            pass
    return comment
