"""`topofilter encode` as a whole process."""

import compileall
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import topofilter
from tests.support.raw import filters
from tools.bench import rig
from topofilter.model import modules
from topofilter.model.files import parse_document
from topofilter.model.printing import to_json


def _whole_process(command, _):
    start = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def run():
    compileall.compile_dir(Path(topofilter.__file__).parent, quiet=1)
    encode = [Path(sys.executable).with_name("topofilter"), "encode"]
    yanglint = ["yanglint", "-t", "config", "-p", modules.rfc_folder()]
    yanglint += [modules.source("ietf-network"), modules.source(modules.FILTER)]
    met = []
    with rig.scratch() as folder:
        for count, name, limit in (1, "python -c pass", 10), (10_000, "yanglint", 5):
            xml = filters(*map(rig.sample_filter, range(count)))
            for suffix, text in ("json", to_json(parse_document(xml))), ("xml", xml):
                (file := folder / f"filters.{suffix}").write_text(text)
                peer = [sys.executable, "-c", "pass"] if count == 1 else [*yanglint, file]
                commands = enumerate(([*encode, file], peer))
                measures = {n: partial(_whole_process, command) for n, command in commands}
                ours, theirs = rig.in_turns(measures, turns=21, most=1).values()
                figure = f"{ours:.0f} ms / {theirs:.1f} ms = {ours / theirs:.1f}"
                label = f"encode {count} in {suffix.upper()}, against {name}"
                met.append(rig.verdict(label, figure, f"<= {limit}", ours / theirs <= limit))
    return all(met)
