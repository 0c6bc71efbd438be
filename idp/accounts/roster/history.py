"""What each import or move did to each person, kept so that it can be undone."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any, Literal

import sqlalchemy as sa

from idp import clock
from idp.accounts.people import DETAILS
from idp.accounts.tables import roster_runs, roster_steps
from idp.store import db
from idp.store.sweeping import BATCH, across_tenants
from idp.tenancy.tenant import Tenant

RunKind = Literal["import", "move"]
KEPT = timedelta(days=90)


def recent_runs(tenant: Tenant, limit: int = 20) -> Sequence[db.Row]:
    query = roster_runs.select().where(*_kept(tenant)).order_by(roster_runs.c.made_at.desc(), roster_runs.c.id)
    return db.rows(query.limit(limit))


def find_run(tenant: Tenant, run_id: str) -> db.Row | None:
    return db.row(roster_runs.select().where(*_kept(tenant), roster_runs.c.id == run_id))


def mark_of(details: Mapping[str, Any], label_ids: Sequence[str]) -> str:
    """Shows whether someone is still as a list created them, without a second copy of who they are."""
    facts = [*(details[name] or None for name in DETAILS), details["status"], sorted(label_ids)]
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()


def sweep_runs() -> None:
    past = sa.select(roster_runs.c.id, roster_runs.c.tenant_id).where(roster_runs.c.made_at <= clock.now() - KEPT)
    for run in db.rows(across_tenants(past)):
        its = (roster_steps.c.tenant_id == run.tenant_id, roster_steps.c.run_id == run.id)
        while ids := db.values(sa.select(roster_steps.c.account_id).where(*its).limit(BATCH)):
            db.change(roster_steps.delete().where(*its, roster_steps.c.account_id.in_(ids)))
        db.change(roster_runs.delete().where(roster_runs.c.tenant_id == run.tenant_id, roster_runs.c.id == run.id))


def _kept(tenant: Tenant) -> tuple[sa.ColumnElement[bool], ...]:
    return tenant.owns(roster_runs), roster_runs.c.made_at > clock.now() - KEPT
