"""`topofilter user`."""

import sys
import unicodedata
import warnings
from pathlib import Path
from typing import Annotated

import typer

from topofilter.cli.serve import StateDir
from topofilter.datastore.users import ADMIN, READ_ONLY, User, hash_password
from topofilter.model.errors import Error, quoted, suggestion
from topofilter.model.text import decode_text, label, read_bytes
from topofilter.server.folder import StateFolder

app = typer.Typer(
    no_args_is_help=True,
    help="Add, list and remove users. A running bridge follows at once.\n\n"
    "Example: topofilter user add monitor --group read-only",
)

Name = Annotated[str, typer.Argument(metavar="NAME")]


@app.command()
def add(
    name: Name,
    group: Annotated[
        list[str] | None,
        typer.Option(help="admin, read-only (the default) or a group of your rules. Repeatable."),
    ] = None,
    ssh_key: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Public keys. With them, no password is asked for."),
    ] = None,
    password_stdin: Annotated[
        bool, typer.Option("--password-stdin", help="Read the password from standard input.")
    ] = False,
    replace: Annotated[
        bool, typer.Option("--replace", help="Change what is given of a user who exists.")
    ] = False,
    state_dir: StateDir = None,
) -> None:
    """Add a user, or change one.

    Example: topofilter user add deploy --group admin --ssh-key id_ed25519.pub
    """
    for text in (name, *(group or ())):
        if not text or text[0] == "*" or set(text) & set(' :"') or _over_ssh(text) != text:
            cure = "leave out spaces, colons, double quotes, unusual characters and a first *"
            raise Error(f"{quoted(text)} cannot be a name; {cure}")
    if name == ADMIN and group and ADMIN not in group:
        raise Error("no group or rule limits the user admin; add a user of another name")
    folder = _existing(state_dir)
    old = folder.users.read().get(name)
    if old and not replace:
        raise Error(f"the user {quoted(name)} exists; add --replace to change it")
    base = old or User(name, (ADMIN if name == ADMIN else READ_ONLY,))
    keys = tuple(key for file in ssh_key or () for key in _public_keys(file))
    password_hash = base.password_hash
    if password_stdin or not (keys or (old and group)):
        password_hash = hash_password(_password(password_stdin))
    with folder.users.editing() as users:
        users[name] = User(name, tuple(group or base.groups), password_hash, keys or base.ssh_keys)
    if name == ADMIN and password_hash != base.password_hash:
        folder.admin_password.unlink(missing_ok=True)
    for own in sorted(set(group or ()) - {ADMIN, READ_ONLY}):
        rights = "without rules in /nacm, it may read and lock, but not write"
        print(f"note: {quoted(own)} is neither admin nor read-only; {rights}", file=sys.stderr)


@app.command("list")
def list_users(state_dir: StateDir = None) -> None:
    """List the users, with their groups and ways to log in.

    Example: topofilter user list
    """
    rows = [("NAME", "GROUPS", "PASSWORD", "SSH KEYS")]
    for user in _existing(state_dir).users.read().values():
        password = "yes" if user.password_hash else "no"
        rows.append((user.name, ",".join(user.groups), password, str(len(user.ssh_keys))))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


@app.command()
def remove(name: Name, state_dir: StateDir = None) -> None:
    """Remove a user, whose open sessions can then do nothing more.

    Example: topofilter user remove monitor
    """
    with _existing(state_dir).users.editing() as users:
        if name not in users:
            raise Error(f"there is no user {quoted(name)}{suggestion(name, users)}")
        del users[name]


def _existing(path: Path | None) -> StateFolder:
    folder = StateFolder(path)
    if not folder.users.file.exists():
        message = "no bridge has started here; run `topofilter serve` once, or check --state-dir"
        raise Error(message, place=label(folder.path))
    return folder


def _password(from_stdin: bool) -> str:
    if from_stdin or not sys.stdin.isatty():
        password = decode_text(sys.stdin.buffer.readline()).rstrip("\r\n")
    else:
        password = typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    if not password:
        raise Error("the password is empty; give one, or use --ssh-key")
    if _over_ssh(password) != unicodedata.normalize("NFKC", password):
        raise Error("SSH cannot carry this password; leave out tabs, emoji and right-to-left text")
    return password


def _over_ssh(text: str) -> str | None:
    """What the SSH server makes of a name or password (RFC 4013), or None if it refuses it."""
    if text.isascii():
        return text if text.isprintable() else None
    with warnings.catch_warnings(action="ignore"):
        from asyncssh.saslprep import SASLPrepError, saslprep
    try:
        return saslprep(text)
    except SASLPrepError:
        return None


def _public_keys(file: Path) -> list[str]:
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives.serialization import load_ssh_public_key

    lines = [line.strip() for line in decode_text(read_bytes(file)).splitlines()]
    keys = [line for line in lines if line and not line.startswith("#")]
    for key in keys or [""]:
        try:
            load_ssh_public_key(key.encode())
        except (ValueError, UnsupportedAlgorithm):
            message = "expected OpenSSH public keys without options, as in id_ed25519.pub"
            raise Error(message, place=label(file)) from None
    return keys
