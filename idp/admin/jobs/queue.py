"""Long work, which a request only queues. Its file and result are encrypted, for its owner alone, and kept an hour."""

import json
import re
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Literal

import sqlalchemy as sa

from idp import clock
from idp.accounts.labels import EDITABLE_KINDS, Kind, find_label, label_id
from idp.admin.actor import Actor, Rank
from idp.admin.jobs.results import FINISHED, delete_job, result_of, scrubbed_words
from idp.admin.people.bulk import Action, check_request
from idp.admin.tables import job_results, jobs
from idp.errors import Conflict, Missing
from idp.i18n import _, language
from idp.store import db
from idp.store.columns import is_id, new_id
from idp.store.sweeping import across_tenants
from idp.store.vault import vault

JobKind = Literal["preview", "import", "bulk", "move_preview", "move", "undo_preview", "undo"]
JobState = Literal["queued", "running", "done", "failed"]
KEPT = timedelta(hours=1)
MAX_WAITING, MAX_KEPT = 5, 100
_ID = re.compile("[0-9a-f-]{36}")


@dataclass(frozen=True)
class Job:
    id: str
    kind: JobKind
    state: JobState
    done: int
    total: int  # 0 when it is not known.
    result: dict[str, Any] | None  # A failed job has {"error": …}.
    scrubbed: bool
    cards_shown: bool


def start_bulk(
    actor: Actor, action: Action, ids: list[str], label: str | None = None, remove_factors: bool = False
) -> str:
    check_request(actor, action, len(ids), label)
    actor.require(Rank.ADMIN if remove_factors else Rank.TEACHER)
    # A name that was sent in place of an id would outlast its owner's erasure.
    ids = [each if _ID.fullmatch(each) else f"#{place}" for place, each in enumerate(ids, 1)]
    request: dict[str, Any] = {"action": action, "ids": ids, "label": label, "remove_factors": remove_factors}
    if label and (kind := action.partition("-")[2]) in EDITABLE_KINDS:  # It may be renamed while the job waits.
        is_made = action == "add-group" or (action == "add-role" and actor.may_grant(label))
        request["label_id"] = (label_id if is_made else find_label)(actor.tenant, Kind(kind), label)
    return queue_job(actor, "bulk", request, total=len(set(ids)))


def find_job(actor: Actor, job_id: str) -> Job:
    shown = (column for column in jobs.c if column.name not in ("sealed_request", "sealed_file"))
    row = db.row(sa.select(*shown).where(*_theirs(actor), jobs.c.id == job_id)) if is_id(job_id) else None
    if row is None or (row.kind != "bulk" and actor.rank < Rank.ADMIN):
        raise Missing(_("There is no such task. Results are kept for an hour."))
    result = result_of(actor, row)
    if row.scrubbed and result and "notes" in result and row.kind != "undo":
        result["notes"] = [scrubbed_words()]
    return Job(row.id, row.kind, row.state, row.done, row.total, result, row.scrubbed, row.cards_shown)


def jobs_to_return_to(actor: Actor) -> list[str]:
    """Those still at work, or with cards that nobody has seen. Their page may have been lost with the server."""
    cards = sa.select(job_results.c.job_id).where(actor.tenant.owns(job_results), job_results.c.kind == "cards")
    unseen = sa.and_(jobs.c.cards_shown == sa.false(), jobs.c.id.in_(cards))
    query = sa.select(jobs.c.id).where(*_theirs(actor), sa.or_(jobs.c.state.not_in(FINISHED), unseen))
    return db.values(query.order_by(jobs.c.touched_at))


def request_of(job_id: str) -> dict[str, Any] | None:
    sealed = db.value(across_tenants(sa.select(jobs.c.sealed_request).where(jobs.c.id == job_id)))
    return dict(json.loads(vault().unseal(sealed, "job", job_id))) if sealed else None


def file_of(tenant_id: str, job_id: str) -> bytes:
    sealed = db.value(sa.select(jobs.c.sealed_file).where(jobs.c.tenant_id == tenant_id, jobs.c.id == job_id))
    if sealed is None:
        raise Conflict(scrubbed_words())
    return vault().unseal(sealed, "job file", job_id)


def sweep_jobs() -> None:
    for row in db.rows(across_tenants(sa.select(jobs.c.tenant_id, jobs.c.id).where(_is_past()))):
        delete_job(row.tenant_id, row.id)


def _is_past() -> sa.ColumnElement[bool]:
    return sa.and_(jobs.c.state.in_(FINISHED), jobs.c.touched_at <= clock.now() - KEPT)


def _theirs(actor: Actor) -> tuple[sa.ColumnElement[bool], ...]:
    return actor.tenant.owns(jobs), jobs.c.actor_id == actor.id, ~_is_past()


def queue_job(
    actor: Actor, kind: JobKind, request: dict[str, Any], *, file: bytes | None = None, total: int = 0
) -> str:
    states = db.values(sa.select(jobs.c.state).where(*_theirs(actor)))
    if len(states) >= MAX_KEPT or sum(state in ("queued", "running") for state in states) >= MAX_WAITING:
        raise Conflict(_("You have many tasks under way. Try again in a few minutes."))
    job_id, source = new_id(), actor.source
    origin = {**source.columns(), "client_id": source.client_id}
    sealed = vault().seal(json.dumps({**request, "origin": origin, "language": language.get()}).encode(), "job", job_id)
    db.insert(
        jobs,
        id=job_id,
        tenant_id=actor.tenant.id,
        actor_id=actor.id,
        kind=kind,
        state="queued",
        sealed_request=sealed,
        sealed_file=file and vault().seal(file, "job file", job_id),
        done=0,
        total=total,
        touched_at=clock.now(),
    )
    return job_id
