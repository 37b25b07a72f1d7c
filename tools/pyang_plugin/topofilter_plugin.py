"""pyang output formats for the two generated files of topofilter.model."""

import json
import sys
from pathlib import Path

from pyang import plugin

sys.path.insert(0, str(Path(__file__).parents[2]))

from tools.generate.bindings import render_bindings
from tools.generate.schema import describe


def pyang_plugin_init():
    plugin.register_plugin(TopofilterPlugin())


class TopofilterPlugin(plugin.PyangPlugin):
    def add_output_format(self, fmts):
        self.multiple_modules = True
        fmts["topofilter-schema"] = fmts["topofilter-bindings"] = self

    def emit(self, ctx, modules, fd):
        schema = describe(ctx, modules)
        if ctx.opts.format == "topofilter-schema":
            fd.write(json.dumps(schema, indent=1) + "\n")
        else:
            fd.write(render_bindings(schema))
