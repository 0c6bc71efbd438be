"""One process's right to run a job. Each write checks it, so a process that was taken for dead changes nothing more."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

import sqlalchemy as sa
from flask import current_app
from flask.ctx import AppContext

from idp import clock
from idp.admin.tables import jobs
from idp.store import db
from idp.store.columns import new_id

BEAT_SECONDS = 2


class Superseded(Exception):
    """The job has passed to another process, or is gone."""


@dataclass(frozen=True)
class Lease:
    tenant_id: str
    job_id: str
    runner: str = field(default_factory=new_id)

    def take(self) -> None:
        self._update(runner=self.runner, alive_at=clock.now())

    def save(self, **columns: object) -> None:
        """Call it in the transaction that does the work, which is then undone if the lease is lost."""
        self._update(jobs.c.runner == self.runner, touched_at=clock.now(), alive_at=clock.now(), **columns)

    @contextmanager
    def kept_alive(self) -> Iterator[None]:
        ended = threading.Event()
        threading.Thread(target=self._beat, args=(current_app.app_context(), ended), daemon=True).start()
        try:
            yield
        finally:
            ended.set()

    def _beat(self, context: AppContext, ended: threading.Event) -> None:
        with context, suppress(Superseded):
            while not ended.wait(BEAT_SECONDS):
                with suppress(sa.exc.SQLAlchemyError):  # The next beat may get through.
                    self._update(jobs.c.runner == self.runner, alive_at=clock.now())

    def _update(self, *conditions: sa.ColumnElement[bool], **columns: object) -> None:
        running = (jobs.c.tenant_id == self.tenant_id, jobs.c.id == self.job_id, jobs.c.state == "running")
        if not db.change(jobs.update().where(*running, *conditions).values(columns)):
            raise Superseded
