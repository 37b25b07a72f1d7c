"""Runs benchmarks, and exits 1 if one misses its target. docs/performance.md has the method."""

import argparse
import sys
from importlib import import_module

DEFAULT = ("store", "commands", "signalling", "paths")
LONG = ("crowd", "limits", "soak")


def main():
    parser = argparse.ArgumentParser(prog="python -m tools.bench", description=__doc__)
    listed = f"of {', '.join(DEFAULT)} (the default), {', '.join(LONG)}"
    parser.add_argument("names", nargs="*", metavar="NAME", help=listed)
    names = parser.parse_args().names or DEFAULT
    if unknown := set(names) - {*DEFAULT, *LONG}:
        parser.error(f"there is no benchmark {min(unknown)}; choose {listed}")
    met = [import_module(f"tools.bench.{name}").run() for name in names]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
