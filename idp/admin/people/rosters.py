"""Previewing and importing a list of people."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass

from idp.accounts.people import require_own_directory
from idp.accounts.roster.planning import Plan, make_plan
from idp.accounts.roster.reading import Findings, read_entries
from idp.accounts.roster.writing import carry_out, changed_meanwhile
from idp.admin.actor import Actor, Rank

SHOWN = 200


@dataclass(frozen=True)
class RosterLine:
    row: str
    text: str


@dataclass(frozen=True)
class RosterReport:
    """The counts are whole; each list holds its first 200."""

    to_create: int
    to_change: int
    unchanged: int
    refused: int
    creations: list[RosterLine]
    changes: list[RosterLine]
    refusals: list[RosterLine]
    notes: list[str]
    fingerprint: str
    applied: bool


def import_roster(
    actor: Actor,
    data: bytes,
    *,
    dry_run: bool,
    previewed: str | None = None,
    progress: Callable[[int], None] = lambda _rows: None,
) -> RosterReport:
    """With any row refused, nothing is imported. `previewed` is the fingerprint of the preview that was agreed to."""
    actor.require(Rank.ADMIN)
    require_own_directory(actor.tenant)
    findings = Findings()
    plan = make_plan(actor.tenant, read_entries(actor.tenant, data, findings, progress), findings, actor.may_grant)
    fingerprint = _fingerprint(plan)
    if previewed not in (None, fingerprint):
        raise changed_meanwhile()
    applied = not (dry_run or findings.refusals)
    if applied:
        carry_out(actor.tenant, plan, actor.source)
    return RosterReport(
        to_create=len(plan.new),
        to_change=len(plan.changes),
        unchanged=plan.unchanged,
        refused=len(findings.refusals),
        creations=[RosterLine(entry.row, _described(entry.values)) for entry in plan.new[:SHOWN]],
        changes=[RosterLine(c.row, f"{c.stored.username} → {_described(c.values)}") for c in plan.changes[:SHOWN]],
        refusals=[RosterLine(*refusal) for refusal in findings.refusals[:SHOWN]],
        notes=findings.notes[:SHOWN],
        fingerprint=fingerprint,
        applied=applied,
    )


def _described(values: dict[str, object]) -> str:
    shown = (value for key, value in values.items() if key != "password_hash")
    texts = (
        ", ".join(v.values() if isinstance(v, dict) else v) if isinstance(v, tuple | dict) else str(v) for v in shown
    )
    return " · ".join(texts)


def _fingerprint(plan: Plan) -> str:
    digest = hashlib.sha256(str(len(plan.findings.refusals)).encode())
    for entry in plan.new:
        digest.update(repr(entry.values).encode())
    for change in plan.changes:
        digest.update(repr((change.stored.id, change.values)).encode())
    return digest.hexdigest()
