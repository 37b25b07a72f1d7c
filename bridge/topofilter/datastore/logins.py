"""Password logins for both faces: quick when right, and ever slower when wrong."""

import asyncio
import hmac
import logging
import os
import time
from dataclasses import dataclass, field

from topofilter.datastore.users import User, Users, password_matches
from topofilter.model.errors import quoted

log = logging.getLogger(__name__)

FIRST_DELAY = 0.25
LONGEST_DELAY = 8.0
_MEMORY_SECONDS = 300
_MAX_WAITING = 32
_MAX_RECORDS = 10_000


@dataclass
class _Attempts:
    turn: asyncio.Lock = field(default_factory=asyncio.Lock)
    waiting: int = 0
    failures: int = 0
    last_failure: float = 0


class Logins:
    def __init__(self, users: Users) -> None:
        self.users = users
        self.failures = 0
        self._secret = os.urandom(32)
        self._accepted: dict[str, tuple[User, bytes]] = {}
        self._attempts: dict[tuple[str, str], _Attempts] = {}
        self._hashing = asyncio.Semaphore(2)

    async def check(self, name: str, password: str, host: str) -> User | None:
        """The user, if the password is right. Guesses from one host at one name take turns."""
        if (host, name) not in self._attempts and (user := self._remembered(name, password)):
            return user
        if len(self._attempts) > _MAX_RECORDS:
            del self._attempts[next(iter(self._attempts))]
        attempts = self._attempts.setdefault((host, name), _Attempts())
        if attempts.failures and attempts.waiting >= _MAX_WAITING:
            return None
        # Shielded, so that hanging up does not cut the delay short for the next guess.
        return await asyncio.shield(self._in_turn(attempts, name, password, host))

    async def _in_turn(
        self, attempts: _Attempts, name: str, password: str, host: str
    ) -> User | None:
        attempts.waiting += 1
        async with attempts.turn:
            try:
                user = self._remembered(name, password) or await self._hashed(name, password)
                if time.monotonic() - attempts.last_failure > _MEMORY_SECONDS:
                    attempts.failures = 0
                if user is None:
                    log.warning("failed login as %s from %s", quoted(name), host)
                    delay = min(FIRST_DELAY * 2 ** min(attempts.failures, 10), LONGEST_DELAY)
                    self.failures += 1
                    attempts.failures += 1
                    attempts.last_failure = time.monotonic()
                    await asyncio.sleep(delay)
                return user
            finally:
                attempts.waiting -= 1
                if not attempts.waiting and not attempts.failures:
                    self._attempts.pop((host, name), None)

    async def _hashed(self, name: str, password: str) -> User | None:
        user = self.users.get(name)
        async with self._hashing:
            if not await asyncio.to_thread(password_matches, password, user):
                return None
        assert user
        self._accepted[name] = user, self._digest(password)
        return user

    def _remembered(self, name: str, password: str) -> User | None:
        user, digest = self._accepted.get(name, (None, b""))
        current = user is not None and user == self.users.get(name)
        return user if current and hmac.compare_digest(digest, self._digest(password)) else None

    def _digest(self, password: str) -> bytes:
        return hmac.digest(self._secret, password.encode(errors="surrogatepass"), "sha256")
