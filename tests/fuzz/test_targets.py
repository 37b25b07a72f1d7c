"""The fuzz targets still run, and what they once found stays mended."""

from importlib import import_module

import pytest

from tools.bench.peers import PCREP, PCUPD
from tools.fuzz import TARGETS, speaker


@pytest.mark.parametrize("name", TARGETS)
def test_a_target_takes_its_seeds(name):
    target = import_module(f"tools.fuzz.{name}")
    seeds = target.seeds()
    assert len(seeds) > 3
    for seed in seeds:
        target.run(seed)


def test_the_speaker_target_lets_the_pce_answer(monkeypatch):
    monkeypatch.setattr(speaker, "PATIENCE", 1)
    assert speaker.run(speaker.seeds()[0]) >= {PCREP, PCUPD}
