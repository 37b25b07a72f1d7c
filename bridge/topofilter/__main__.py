"""`python -m topofilter`."""

from topofilter.cli.main import run

run()
