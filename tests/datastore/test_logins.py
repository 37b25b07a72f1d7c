import asyncio

import pytest

from topofilter.datastore import logins as module
from topofilter.datastore.logins import Logins
from topofilter.datastore.users import User, Users, hash_password


@pytest.fixture
def logins(tmp_path):
    users = Users(tmp_path / "users.json")
    with users.editing() as known:
        known["u"] = User("u", password_hash=hash_password("right", cost=2))
    return Logins(users)


async def test_failures_are_slowed_more_and_more_even_in_parallel(logins, monkeypatch):
    delays = []

    async def sleep(seconds):
        delays.append(seconds)

    monkeypatch.setattr(asyncio, "sleep", sleep)
    assert not any(await asyncio.gather(*(logins.check("u", "wrong", "h") for _ in range(7))))
    assert await logins.check("u", "wrong", "other host") is None
    assert delays == [0.25, 0.5, 1, 2, 4, 8, 8, 0.25]
    assert await logins.check("u", "right", "h")


async def test_a_right_password_is_hashed_once_until_the_user_changes(logins, monkeypatch):
    hashed, real = [], module.password_matches
    monkeypatch.setattr(module, "password_matches", lambda *a: hashed.append(a) or real(*a))
    monkeypatch.setattr(module, "FIRST_DELAY", 0)
    assert all(await asyncio.gather(*(logins.check("u", "right", "h") for _ in range(50))))
    assert len(hashed) == 1
    with logins.users.editing() as known:
        known["u"] = User("u", password_hash=hash_password("new", cost=2))
    assert await logins.check("u", "right", "h") is None
    assert await logins.check("u", "new", "h")
    logins.users.file.write_text("damaged")
    assert await logins.check("u", "new", "h") is None
