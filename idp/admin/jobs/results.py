"""What jobs have to show. It is encrypted, and nothing in it outlasts the erasure of the person whom it names."""

import json
from dataclasses import asdict
from typing import Any

import sqlalchemy as sa

from idp.accounts.likeness import full_name
from idp.accounts.tables import accounts
from idp.admin.actor import Actor, Rank
from idp.admin.jobs.lease import Lease
from idp.admin.people.bulk import Card
from idp.admin.people.search import PeopleFilter, matching_ids
from idp.admin.tables import job_results, jobs
from idp.audit.trail import Entry, Event
from idp.i18n import _
from idp.store import db
from idp.store.vault import vault
from idp.tenancy.tenant import Tenant

FINISHED = ("done", "failed")


def save_success(lease: Lease, place: int, account_id: str, card: Card | None) -> None:
    with db.transaction():
        lease.save(done=place + 1, succeeded=jobs.c.succeeded + 1, stalls=0)
        if card:
            _insert(lease, place, account_id, "cards", asdict(card))


def save_skip(lease: Lease, place: int, account_id: str | None, asked_for: str, reason: str) -> None:
    with db.transaction():
        lease.save(done=place + 1, stalls=0)
        _insert(lease, place, account_id, "skipped", {"name": asked_for[:36], "reason": reason})


def finish(lease: Lease, state: str, result: dict[str, Any], *, keep_file: bool = False) -> None:
    with db.transaction():
        lease.save()
        scrubbed = is_scrubbed(lease)
        sealed = sealed_result(lease.job_id, _without_names(result) if scrubbed else result)
        lease.save(state=state, sealed_result=sealed, **({} if keep_file and not scrubbed else {"sealed_file": None}))


def is_scrubbed(lease: Lease) -> bool:
    return bool(db.value(sa.select(jobs.c.scrubbed).where(*_is(lease.tenant_id, lease.job_id))))


def sealed_result(job_id: str, result: dict[str, Any]) -> bytes:
    return vault().seal(json.dumps(result).encode(), "job result", job_id)


def result_of(actor: Actor, job: db.Row) -> dict[str, Any] | None:
    """A bulk action that failed still has the cards that it made before."""
    if job.sealed_result is None:
        return None
    result = _unsealed(job)
    if job.kind != "bulk":
        return result
    result = {"done": job.succeeded, "skipped": [], "cards": []} | result
    tenant = actor.tenant
    # Whoever has lost a rank or a class since sees no more than they could now ask for.
    theirs = None if actor.rank >= Rank.ADMIN else {None, *db.values(matching_ids(actor, PeopleFilter()))}
    columns = (job_results.c.kind, job_results.c.place, job_results.c.account_id, job_results.c.sealed)
    person = sa.and_(tenant.owns(accounts), accounts.c.id == job_results.c.account_id)
    query = sa.select(*columns, accounts.c.username, accounts.c.given_name, accounts.c.family_name)
    query = query.outerjoin(accounts, person).where(*_results_of(tenant, job.id), job_results.c.sealed.is_not(None))
    for row in db.rows(query.order_by(job_results.c.place)):
        if theirs is not None and row.account_id not in theirs:
            continue
        entry = json.loads(vault().unseal(row.sealed, "job entry", job.id, str(row.place)))
        name = full_name(row) or row.username
        result[row.kind].append(entry | ({"name": name} if name else {}))
    return result


def withdraw_cards(tenant: Tenant, job_id: str) -> bool:
    """Delete the passwords, once they are on a page. False if they were on one already."""
    with db.transaction():
        update = jobs.update().where(*_is(tenant.id, job_id))
        if not db.change(update.where(jobs.c.cards_shown == sa.false()).values(cards_shown=True)):
            return False
        cards = job_results.update().where(*_results_of(tenant, job_id), job_results.c.kind == "cards")
        db.change(cards.values(sealed=None))
        job = db.rows(sa.select(jobs.c.id, jobs.c.sealed_result).where(*_is(tenant.id, job_id)))[0]
        db.change(update.values(sealed_result=sealed_result(job_id, _unsealed(job) | {"cards": []})))
    return True


def holders_of_cards(tenant: Tenant, job_id: str) -> list[str]:
    query = sa.select(job_results.c.account_id).where(*_results_of(tenant, job_id), job_results.c.kind == "cards")
    return db.values(query.order_by(job_results.c.place))


def forget_erased(entry: Entry) -> None:
    """Listens to the trail. Any cell of a list may name the person, so the school's lists go whole."""
    if entry.event is not Event.ACCOUNT_ERASED or entry.account is None:
        return
    tenant = entry.tenant
    for job_id in db.values(sa.select(jobs.c.id).where(tenant.owns(jobs), jobs.c.actor_id == entry.account.id)):
        delete_job(tenant.id, job_id)
    unscrubbed = (tenant.owns(jobs), jobs.c.scrubbed == sa.false())
    for job_id in db.values(sa.select(jobs.c.id).where(*unscrubbed)):
        update = jobs.update().where(*_is(tenant.id, job_id))
        db.change(update.values(scrubbed=True))  # One that is still at work needs its file, and drops it at the end.
        job = db.row(sa.select(jobs.c.id, jobs.c.kind, jobs.c.sealed_result).where(*_is(tenant.id, job_id)))
        if job and job.sealed_result:
            result = _without_names(_unsealed(job))
            db.change(update.values(sealed_result=sealed_result(job_id, result), sealed_file=None))


def delete_job(tenant_id: str, job_id: str) -> None:
    with db.transaction():
        db.change(jobs.update().where(*_is(tenant_id, job_id)).values(runner=None))  # So that it adds no more.
        db.change(job_results.delete().where(job_results.c.tenant_id == tenant_id, job_results.c.job_id == job_id))
        db.change(jobs.delete().where(*_is(tenant_id, job_id)))


def scrubbed_words() -> str:
    return _("Someone has been erased since this list was loaded, so its rows are no longer kept. Load it again.")


def _without_names(result: dict[str, Any]) -> dict[str, Any]:
    return {key: [] if isinstance(value, list) else value for key, value in result.items()}


def _insert(lease: Lease, place: int, account_id: str | None, kind: str, entry: dict[str, Any]) -> None:
    sealed = vault().seal(json.dumps(entry).encode(), "job entry", lease.job_id, str(place))
    keys = {"tenant_id": lease.tenant_id, "job_id": lease.job_id, "place": place}
    db.insert(job_results, account_id=account_id, kind=kind, sealed=sealed, **keys)


def _unsealed(job: db.Row) -> dict[str, Any]:
    return dict(json.loads(vault().unseal(job.sealed_result, "job result", job.id)))


def _is(tenant_id: str, job_id: str) -> tuple[sa.ColumnElement[bool], ...]:
    return jobs.c.tenant_id == tenant_id, jobs.c.id == job_id


def _results_of(tenant: Tenant, job_id: str) -> tuple[sa.ColumnElement[bool], ...]:
    return tenant.owns(job_results), job_results.c.job_id == job_id
