"""The background thread that sends messages and runs the periodic chores. Any number of processes may run one."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial

from flask import Flask

from idp.outbox.delivery import LEASE, claim_next, deliver, renew
from idp.outbox.queue import Claim, outbox
from idp.outbox.shares import STALLED_AFTER
from idp.outbox.turns import Turns
from idp.store import db

POLL_SECONDS = 1.0
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Chore:
    every_seconds: float
    run: Callable[[], object]


class Worker:
    def __init__(self, app: Flask, chores: Sequence[Chore]) -> None:
        self._app, self._chores = app, chores
        self._turns = Turns()
        self._renew_at = 0.0
        self._stopped = threading.Event()

    def start(self) -> None:
        for loop in (self._send_forever, self._do_chores_forever):
            threading.Thread(target=loop, name="outbox", daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()

    def _send_forever(self) -> None:
        with self._app.app_context():
            news = outbox().news
        while not self._stopped.is_set():
            news.clear()
            self._guarded(self._dispatch)
            news.wait(POLL_SECONDS if self._turns.is_settled() else STALLED_AFTER.total_seconds())

    def _dispatch(self) -> None:
        while not self._stopped.is_set():
            self._renew_leases()
            if (claim := claim_next(self._turns)) is None:
                return
            try:
                threading.Thread(target=self._send, args=(claim,), name="delivery", daemon=True).start()
            except RuntimeError:  # No thread is to be had. The lease runs out, and the message is tried again.
                self._turns.release(claim)
                raise

    def _renew_leases(self) -> None:
        if time.monotonic() < self._renew_at:
            return
        self._renew_at = time.monotonic() + LEASE.total_seconds() / 3
        held = self._turns.held()
        # SQLite waits for the disk at each commit. Elsewhere, locking many rows at once could deadlock an erasure.
        with db.transaction() if held and db.database().is_sqlite else nullcontext():
            for claim in held:
                renew(claim)

    def _send(self, claim: Claim) -> None:
        self._guarded(partial(deliver, claim))
        self._turns.release(claim)
        with self._app.app_context():
            outbox().news.set()

    def _do_chores_forever(self) -> None:
        next_at = {chore: time.monotonic() + min(chore.every_seconds, 60) for chore in self._chores}
        while not self._stopped.wait(POLL_SECONDS / 2):
            for chore in self._chores:
                if time.monotonic() >= next_at[chore]:
                    next_at[chore] = time.monotonic() + chore.every_seconds
                    self._guarded(chore.run)

    def _guarded(self, work: Callable[[], object]) -> None:
        """Whatever fails, the worker goes on: the database may be back in a moment."""
        try:
            with self._app.app_context():
                work()
        except Exception as error:
            if db.is_passing_fault(error):
                log.warning("The database does not answer; background work waits")
            else:
                log.exception("Unexpected failure in background work")
