"""Writes the generated files of topofilter.model or, with --check, fails if they are stale."""

import os
import subprocess
import sys
from pathlib import Path

from topofilter.model import modules

ROOT = Path(__file__).parents[2]
OUTPUTS = {"topofilter-schema": "schema.json", "topofilter-bindings": "bindings.py"}


def generate(output_format):
    features = [f"--features={name}:{','.join(on)}" for name, on in modules.SERVED.items()]
    command = [sys.executable, "-m", "pyang", "--plugindir", ROOT / "tools/pyang_plugin"]
    command += ["--format", output_format, "--path", os.pathsep.join(modules.search_path())]
    command += [*features, "--deviation-module", modules.source(modules.DEVIATIONS)]
    command += [modules.source(name) for name in modules.SERVED if name != modules.DEVIATIONS]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode:
        sys.exit("pyang found errors in the modules")
    return done.stdout


def main():
    for output_format, name in OUTPUTS.items():
        file, text = ROOT / "bridge/topofilter/model" / name, generate(output_format)
        if "--check" not in sys.argv:
            file.write_text(text)
        elif file.read_text() != text:
            sys.exit(f"{file.relative_to(ROOT)} is stale: run `make bindings`")


main()
