"""The chore that starts the jobs that wait, and starts again those whose process died or went quiet."""

import subprocess
from collections import Counter
from datetime import timedelta

import sqlalchemy as sa

from idp import clock
from idp.admin.jobs.launching import launch
from idp.admin.jobs.queue import KEPT, request_of
from idp.admin.jobs.results import sealed_result
from idp.admin.tables import jobs
from idp.i18n import _, speaking
from idp.store import db
from idp.store.sweeping import across_tenants

AT_ONCE = 2
DEAD_AFTER = timedelta(seconds=10)  # Without a heartbeat.
STUCK_AFTER = timedelta(minutes=10)  # Without progress.
TRIES = 3  # A file that kills its process would otherwise be tried for ever.
_UNFINISHED = across_tenants(
    sa.select(*(jobs.c[name] for name in ("id", "tenant_id", "state", "touched_at", "alive_at", "stalls")))
    .where(jobs.c.state.in_(["queued", "running"]))
    .order_by(jobs.c.touched_at)
)


class JobStarter:
    def __init__(self) -> None:
        self._children: dict[str, subprocess.Popen[bytes]] = {}

    def __call__(self) -> None:
        ended = {job_id: code for job_id, child in self._children.items() if (code := child.poll()) is not None}
        for row in db.rows(_UNFINISHED):
            child = None if row.id in ended else self._children.get(row.id)
            if row.state == "running" and row.touched_at < clock.now() - STUCK_AFTER and child:
                child.kill()
            elif ended.get(row.id) or (child is None and is_abandoned(row)):
                requeue(row)
        self._children = {job_id: child for job_id, child in self._children.items() if job_id not in ended}
        while len(self._children) < AT_ONCE and (job_id := next_job(*self._children)):
            if claim_job(job_id):
                self._children[job_id] = launch(job_id)


def is_abandoned(row: db.Row) -> bool:
    if row.state == "queued":
        return bool(row.touched_at <= clock.now() - KEPT)
    return bool(
        (row.alive_at or row.touched_at) < clock.now() - DEAD_AFTER or row.touched_at < clock.now() - STUCK_AFTER
    )


def requeue(row: db.Row) -> None:
    """After an hour nobody is waiting for it, and new passwords would reach no one."""
    columns: dict[str, object] = {"state": "queued", "stalls": row.stalls + 1}
    if row.stalls + 1 >= TRIES or row.touched_at <= clock.now() - KEPT:
        with speaking((request_of(row.id) or {}).get("language", "en")):
            result = {"error": _("The task was interrupted. Check what it did, and start it again.")}
        columns = {"state": "failed", "sealed_result": sealed_result(row.id, result), "sealed_file": None}
    _update(row.id, jobs.c.state == row.state, jobs.c.touched_at == row.touched_at, runner=None, **columns)


def next_job(*besides: str) -> str | None:
    """The oldest of those whose school has the fewest running."""
    rows = db.rows(_UNFINISHED)
    running = Counter(row.tenant_id for row in rows if row.state == "running")
    waiting = [row for row in rows if row.state == "queued" and row.id not in besides]
    return str(min(waiting, key=lambda row: running[row.tenant_id]).id) if waiting else None


def claim_job(job_id: str) -> bool:
    return _update(job_id, jobs.c.state == "queued", state="running", alive_at=clock.now())


def _update(job_id: str, *conditions: sa.ColumnElement[bool], **columns: object) -> bool:
    update = jobs.update().where(jobs.c.id == job_id, *conditions)
    return db.change(across_tenants(update.values(touched_at=clock.now(), **columns))) == 1
