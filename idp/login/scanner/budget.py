"""How much of a process's time the scanner may take, in all and for one network address.

Time is counted, and not frames, since a frame made to be slow costs a hundred real ones. It is counted in memory:
each process guards its own core, and a shared counter would put every frame in the queue for the database's writer.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from werkzeug.exceptions import TooManyRequests

from idp import clock
from idp.slot import Slot

SHARE_OF_A_CORE, SHARE_OF_ONE_ADDRESS = 0.25, 0.16
LEAST_SECONDS = 0.002  # For the request around a frame. So one address gets 80 a second: two from each of 40 computers.
BURST = timedelta(seconds=4)
AT_ONCE = 2  # The other threads stay free for sign-ins.


class Budget:
    def __init__(self) -> None:
        self._lock, self._running = threading.Lock(), 0
        # When each will have earned the time that it has taken. None stands for everyone together.
        self._paid_at: dict[str | None, datetime] = {}

    @contextmanager
    def turn(self, address: str | None) -> Iterator[None]:
        """Refuses at once, and never queues. Without an address, only the limit on everyone applies."""
        shares = {address: SHARE_OF_ONE_ADDRESS} | {None: SHARE_OF_A_CORE}
        with self._lock:
            latest = clock.now() + BURST
            if self._running >= AT_ONCE or any(self._paid_at.get(key, latest) > latest for key in shares):
                raise TooManyRequests(retry_after=1)
            self._running += 1
        started = time.thread_time()
        try:
            yield
        finally:
            self._charge(shares, max(time.thread_time() - started, LEAST_SECONDS))

    def _charge(self, shares: dict[str | None, float], seconds: float) -> None:
        with self._lock:
            self._running -= 1
            now = clock.now()
            self._paid_at = {key: moment for key, moment in self._paid_at.items() if moment > now}
            for key, share in shares.items():
                self._paid_at[key] = self._paid_at.get(key, now) + timedelta(seconds=seconds / share)


budget: Slot[Budget] = Slot("scanner's budget")
