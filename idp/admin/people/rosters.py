"""Previewing and importing a list of people."""

import hashlib
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field

from idp.accounts.labels import ADMIN_ROLE
from idp.accounts.people import require_own_directory
from idp.accounts.roster.planning import Grant, Plan, make_plan
from idp.accounts.roster.reading import Findings, read_entries
from idp.accounts.roster.writing import carry_out, changed_meanwhile
from idp.admin.actor import Actor, Rank
from idp.admin.last_admin import keeping_an_admin
from idp.i18n import _

SHOWN = 200


@dataclass(frozen=True)
class RosterLine:
    row: str
    text: str


@dataclass(frozen=True)
class RosterReport:
    """The counts and `ranks` are whole; each other list holds its first 200."""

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
    ranks: list[RosterLine] = field(default_factory=list)  # Who becomes an admin or a teacher.


def import_roster(
    actor: Actor,
    data: bytes,
    *,
    dry_run: bool,
    previewed: str | None = None,
    progress: Callable[[int], None] = lambda _rows: None,
    keep: Callable[[RosterReport], None] = lambda _report: None,
) -> RosterReport:
    """With any row refused, nothing is imported. `previewed` is the fingerprint of the preview that was agreed to.

    `keep` runs in the import's own transaction.
    """
    actor.require(Rank.ADMIN)
    require_own_directory(actor.tenant)
    findings = Findings()
    plan = make_plan(actor.tenant, read_entries(actor.tenant, data, findings, progress), findings, actor.may_grant)
    fingerprint = _fingerprint(plan)
    if previewed not in (None, fingerprint):
        raise changed_meanwhile()
    applied = not (dry_run or findings.refusals)
    report = RosterReport(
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
        ranks=[RosterLine(grant.row, _granted(grant)) for grant in plan.grants],
    )
    with keeping_an_admin(actor.tenant) if applied else nullcontext():
        if applied:
            carry_out(actor.tenant, plan, actor.source)
        keep(report)
    return report


def _granted(grant: Grant) -> str:
    if ADMIN_ROLE in grant.roles:
        return _("%(name)s becomes an administrator (%(roles)s)", name=grant.person, roles=", ".join(grant.roles))
    return _("%(name)s becomes a teacher (%(roles)s)", name=grant.person, roles=", ".join(grant.roles))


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
        digest.update(repr((change.stored.id, change.stored.updated_at, change.values)).encode())
    for news in (*plan.grants, *sorted(plan.new_roles)):  # The same row can mean more, if the school has changed.
        digest.update(repr(news).encode())
    return digest.hexdigest()
