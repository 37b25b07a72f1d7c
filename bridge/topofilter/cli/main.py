"""The entry point: runs a command, and turns each refusal into one line and an exit status."""

import gc
import os
import sys

from topofilter.model.errors import Error, WiderError, printable


def _dispatch(arguments: list[str]) -> None:
    if arguments[:1] == ["encode"]:
        from topofilter.cli.encoding import ran_plain_call

        if ran_plain_call(arguments[1:]):
            sys.exit(0)
    from topofilter.cli.app import application

    application(arguments)(prog_name="topofilter")


def run() -> None:
    gc.set_threshold(100_000)  # large documents are many objects without cycles
    try:
        try:
            _dispatch(sys.argv[1:])
        finally:
            sys.stdout.flush()
    except Error as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        sys.exit(3 if isinstance(error, WiderError) else 1)
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as error:
        # Python would report the unwritten output again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            place = f"{printable(str(error.filename))}: " if error.filename else ""
            print(f"error: {place}{error.strerror or error}", file=sys.stderr)
        sys.exit(1)
