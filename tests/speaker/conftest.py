import asyncio
import logging

import pytest

from tests.speaker.lab import Lab


@pytest.fixture
async def lab(caplog):
    """The speaker contains its own bugs and logs them, so a logged error fails the test."""
    lab = Lab()
    yield lab
    await lab.close()
    assert not [record for record in caplog.get_records("call") if record.levelno >= logging.ERROR]


@pytest.fixture
async def skip(monkeypatch):
    """Moves the event loop's clock ahead, and lets what is then due happen."""
    loop, ahead = asyncio.get_running_loop(), [0]
    real = loop.time
    monkeypatch.setattr(loop, "time", lambda: real() + ahead[0])

    async def skip(seconds):
        await asyncio.sleep(0.02)
        ahead[0] += seconds
        await asyncio.sleep(0.02)

    return skip
