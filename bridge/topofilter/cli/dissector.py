"""`topofilter dissector`."""

import sys

from topofilter.cli.options import MappingsOption
from topofilter.translate.dialects import Dialects
from topofilter.translate.dissector import wireshark_plugin


def command(mappings: MappingsOption = None) -> None:
    """Print a Wireshark plugin that shows the filters of every dialect.

    Example: topofilter dissector > ~/.local/lib/wireshark/plugins/topofilter.lua
    """
    sys.stdout.write(wireshark_plugin(Dialects(mappings)))
