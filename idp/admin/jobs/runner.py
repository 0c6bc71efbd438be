"""Running jobs. Each gets a process of its own, so that a huge or hostile file cannot stall or swell a server."""

import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial
from typing import Any

import sqlalchemy as sa

from idp.accounts.directories.interface import directory_of, in_force
from idp.admin.actor import Actor
from idp.admin.jobs.lease import Lease, Superseded
from idp.admin.jobs.queue import request_of
from idp.admin.jobs.results import finish, save_skip, save_success
from idp.admin.jobs.rosters import run_roster_job
from idp.admin.people import bulk
from idp.admin.people.actions import editing, find_person
from idp.admin.people.label_admin import name_of_label
from idp.admin.tables import jobs
from idp.audit.source import Source
from idp.errors import Forbidden, Problem, Unavailable
from idp.i18n import _, speaking
from idp.networks import parse_address
from idp.oidc.clients.registry import ADMIN_SCOPE, enabled_client
from idp.store import db
from idp.store.sweeping import across_tenants
from idp.tenancy.tenant import Tenant, tenant_by_id

PATIENCE = 20  # Failures of the database that one process sits out. On SQLite a long import holds every writer up.


def run_job(job_id: str) -> None:
    """For a job that has been claimed."""
    job, request = _row(job_id), request_of(job_id)
    if job is None or request is None:
        return
    lease = Lease(job.tenant_id, job_id)
    with suppress(Superseded), speaking(request["language"]), lease.kept_alive():
        for failures in range(1, PATIENCE + 1):
            try:
                lease.take()
                _run(lease, job, request)
                break
            except sa.exc.SQLAlchemyError as error:
                if failures == PATIENCE or not db.is_passing_fault(error):
                    raise
                time.sleep(1)


def _run(lease: Lease, job: db.Row, request: dict[str, Any]) -> None:
    def actor() -> Actor:
        return _actor(in_force(tenant_by_id(job.tenant_id)), job.actor_id, request["origin"])

    try:
        if job.kind == "bulk":
            _act_on_each(lease, actor, request)
        else:
            run_roster_job(lease, actor(), job.kind, request, _reporter(lease))
    except Problem as problem:
        finish(lease, "failed", {"error": str(problem)})
    except Unavailable:
        finish(lease, "failed", {"error": _("Could not connect to the server. Try again")})


def _act_on_each(lease: Lease, current_actor: Callable[[], Actor], request: dict[str, Any]) -> None:
    """Each person stands alone: one who cannot be acted on is reported, and the rest go on.

    A person's result commits with the change itself, so an interruption loses no card and repeats nothing.
    """
    action, label_id, ids = request["action"], request.get("label_id"), list(dict.fromkeys(request["ids"]))
    for place in range(job.done if (job := _row(lease.job_id)) else len(ids), len(ids)):
        actor, account = current_actor(), None
        bulk.check_request(actor, action, 1, request["label"])
        try:
            account = find_person(actor, ids[place])
            bulk.check_not_oneself(actor, action, account)
            keep = partial(save_success, lease, place, account.id)
            with editing(actor, account) if label_id else nullcontext():  # No rename can come between.
                label = name_of_label(actor.tenant, label_id) if label_id else request["label"]
                bulk.act(actor, action, account, label, request.get("remove_factors", False), keep)
        except Problem as problem:
            save_skip(lease, place, account.id if account else None, ids[place], str(problem))
    finish(lease, "done", {})


def _actor(tenant: Tenant, actor_id: str, origin: dict[str, Any]) -> Actor:
    """With the rights that they have now, not those they had when they asked."""
    source = Source(parse_address(origin["address"] or ""), origin["user_agent"])
    client, account = enabled_client(tenant, origin["client_id"]), directory_of(tenant).get(actor_id)
    if tenant.enabled and client and ADMIN_SCOPE in client.settings.scopes:
        service = Actor.client(tenant, client.id, source)
        if service.id == actor_id:  # And not one that was given a deleted application's id.
            return service
    if tenant.enabled and account and account.in_good_standing:
        return Actor.person(tenant, account, source)
    raise Forbidden(_("You do not have permission to do that."))


def _reporter(lease: Lease) -> Callable[[int], None]:
    next_at = 0.0

    def report(done: int) -> None:
        nonlocal next_at
        if time.monotonic() >= next_at:
            next_at = time.monotonic() + 1
            lease.save(done=done)

    return report


def _row(job_id: str) -> db.Row | None:
    columns = [jobs.c[name] for name in ("id", "tenant_id", "actor_id", "kind", "done")]
    return db.row(across_tenants(sa.select(*columns).where(jobs.c.id == job_id)))
