"""The command line in typer. It imports only the subcommand that is run."""

from importlib import import_module
from typing import Annotated

import typer

COMMANDS = (
    "encode",
    "decode",
    "validate",
    "dissector",
    "preview",
    "compute",
    "import",
    "serve",
    "user",
    "push",
    "pull",
    "show",
    "backup",
    "restore",
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"topofilter {version('topofilter')}")
        raise typer.Exit


def _topofilter(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """A bridge between YANG topology filters and PCEP.

    Exit status: 0 done, 1 invalid input, 2 wrong usage, 3 refused as wider.

    Example: topofilter encode examples/filters.json
    """


def application(arguments: list[str]) -> typer.Typer:
    """The command line, with just the subcommand that `arguments` name, or else all of them."""
    chosen = [name for name in arguments[:1] if name in COMMANDS]
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=not chosen,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_topofilter)
    for name in chosen or COMMANDS:
        module = import_module(f"topofilter.cli.{'import_' if name == 'import' else name}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name)
        else:
            app.command(name)(module.command)
    return app
