"""Running jobs. Each gets a process of its own, so that a huge or hostile file cannot stall or swell a server."""

import json
import subprocess
import time
from collections.abc import Callable
from dataclasses import asdict
from datetime import timedelta
from typing import Any

import sqlalchemy as sa

from idp import clock
from idp.accounts.directories.interface import directory_of, in_force
from idp.admin.actor import Actor
from idp.admin.jobs.launching import launch
from idp.admin.jobs.queue import file_of
from idp.admin.people.bulk import act_on_many
from idp.admin.people.rosters import import_roster
from idp.admin.tables import jobs
from idp.audit.source import Source
from idp.errors import Forbidden, Problem, Unavailable
from idp.i18n import _, speaking
from idp.networks import parse_address
from idp.oidc.clients.registry import ADMIN_SCOPE, enabled_client
from idp.store import db
from idp.store.sweeping import across_tenants
from idp.store.vault import vault
from idp.tenancy.tenant import Tenant, tenant_by_id

AT_ONCE = 2
SILENCE = timedelta(minutes=10)


class JobStarter:
    """A chore: starts the jobs that wait, and fails those whose process died or went quiet."""

    def __init__(self) -> None:
        self._running: dict[str, subprocess.Popen[bytes]] = {}

    def __call__(self) -> None:
        for job_id, process in list(self._running.items()):
            if process.poll() is not None:
                del self._running[job_id]
                _interrupted(job_id)
        unfinished = sa.select(jobs.c.id, jobs.c.state, jobs.c.touched_at).where(
            jobs.c.state.in_(["queued", "running"])
        )
        for row in db.rows(across_tenants(unfinished.order_by(jobs.c.touched_at))):
            if row.state == "running" and row.touched_at < clock.now() - SILENCE:
                if row.id in self._running:
                    self._running[row.id].kill()
                _interrupted(row.id)
            elif row.state == "queued" and len(self._running) < AT_ONCE and claim_job(row.id):
                self._running[row.id] = launch(row.id)


def claim_job(job_id: str) -> bool:
    return _update(job_id, "queued", state="running")


def run_job(job_id: str) -> None:
    row = _request_of(job_id)
    request = json.loads(vault().unseal(row.sealed_request, "job", job_id))
    with speaking(request["language"]):
        try:
            actor = _actor(in_force(tenant_by_id(row.tenant_id)), row.actor_id, request["origin"])
            _finish(job_id, "done", _work(actor, row, request, _reporter(job_id)), keep_file=row.kind == "preview")
        except Problem as problem:
            _finish(job_id, "failed", {"error": str(problem)})
        except Unavailable:
            _finish(job_id, "failed", {"error": _("Could not connect to the server. Try again")})


def _work(actor: Actor, row: db.Row, request: dict[str, Any], progress: Callable[[int], None]) -> dict[str, Any]:
    if row.kind == "bulk":
        what = (request["action"], request["ids"], request["label"])
        return asdict(act_on_many(actor, *what, progress, request.get("remove_factors", False)))
    data, dry_run = file_of(row.tenant_id, row.id), row.kind == "preview"
    return asdict(import_roster(actor, data, dry_run=dry_run, previewed=request.get("previewed"), progress=progress))


def _actor(tenant: Tenant, actor_id: str, origin: dict[str, Any]) -> Actor:
    """With the rights that they have now, not those they had when they asked."""
    source = Source(parse_address(origin["address"] or ""), origin["user_agent"])
    client, account = enabled_client(tenant, origin["client_id"]), directory_of(tenant).get(actor_id)
    if tenant.enabled and client and ADMIN_SCOPE in client.settings.scopes:
        return Actor.client(tenant, client.id, source)
    if tenant.enabled and account and account.in_good_standing:
        return Actor.person(tenant, account, source)
    raise Forbidden(_("You do not have permission to do that."))


def _reporter(job_id: str) -> Callable[[int], None]:
    next_at = 0.0

    def report(done: int) -> None:
        nonlocal next_at
        if time.monotonic() >= next_at:
            next_at = time.monotonic() + 1
            _update(job_id, "running", done=done)

    return report


def _interrupted(job_id: str) -> None:
    if (row := _request_of(job_id)).state == "running":
        with speaking(json.loads(vault().unseal(row.sealed_request, "job", job_id))["language"]):
            _finish(job_id, "failed", {"error": _("The task was interrupted. Check what it did, and start it again.")})


def _finish(job_id: str, state: str, result: dict[str, Any], *, keep_file: bool = False) -> None:
    sealed = vault().seal(json.dumps(result).encode(), "job result", job_id)
    _update(job_id, "running", state=state, sealed_result=sealed, **({} if keep_file else {"sealed_file": None}))


def _request_of(job_id: str) -> db.Row:
    columns = [jobs.c[name] for name in ("id", "tenant_id", "actor_id", "kind", "state", "sealed_request")]
    return db.rows(across_tenants(sa.select(*columns).where(jobs.c.id == job_id)))[0]


def _update(job_id: str, while_in: str, /, **columns: object) -> bool:
    update = jobs.update().where(jobs.c.id == job_id, jobs.c.state == while_in)
    return db.change(across_tenants(update.values(touched_at=clock.now(), **columns))) == 1
