"""Runs a coverage-guided fuzz target. Its corpus and findings go to build/fuzz/NAME."""

import argparse
import hashlib
import logging
import sys
from functools import cache
from importlib import import_module
from pathlib import Path

import atheris

from tools.fuzz import TARGETS


def main():
    parser = argparse.ArgumentParser(prog="python -m tools.fuzz", description=__doc__)
    parser.add_argument("name", choices=TARGETS)
    parser.add_argument("--seconds", type=int, default=600)
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    with atheris.instrument_imports(include=["topofilter"]):
        target = import_module(f"tools.fuzz.{given.name}")
        # Each input gets a new store, but the modules need be read only once.
        store = import_module("topofilter.datastore.store")
        store.Library, store.Validator = cache(store.Library), cache(store.Validator)
        seeds = target.seeds()
        for seed in seeds:  # what is imported late is then instrumented too
            target.run(seed)
    atheris.enabled_hooks.add("str")
    corpus = Path("build/fuzz", given.name, "corpus")
    corpus.mkdir(parents=True, exist_ok=True)
    for seed in seeds:
        (corpus / hashlib.sha1(seed).hexdigest()).write_bytes(seed)
    flags = [f"-max_total_time={given.seconds}", f"-artifact_prefix={corpus.parent}/"]
    flags += ["-timeout=20", "-max_len=4096", "-print_final_stats=1"]
    atheris.Setup([sys.argv[0], str(corpus), *flags], target.run)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
