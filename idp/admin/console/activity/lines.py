"""A page of the trail, ready to show to an admin."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from idp.admin.actor import Actor
from idp.admin.audit_search import Named, people_in
from idp.admin.console.activity.key_words import KeyWords
from idp.admin.console.activity.notes import read_note
from idp.admin.console.activity.sentences import pattern_for, remarks_on
from idp.admin.console.activity.value_words import change_in_words
from idp.audit.actor_words import by_whom
from idp.audit.source import device_name
from idp.audit.trail import Event
from idp.i18n import _
from idp.login.flow.protocols import applications_of
from idp.portal.activity import WORRYING
from idp.store import db
from idp.tenancy.tenant import Tenant


@dataclass(frozen=True)
class Line:
    at: datetime
    sentence: str
    worrying: bool
    remarks: list[str]
    changes: list[str]
    person: Named | None  # The sentence has their `label`.
    by: str | None
    by_id: str | None  # If whoever acted has a page in this console.
    origin: list[str]


def lines_of(actor: Actor, entries: Sequence[db.Row]) -> list[Line]:
    people, keys = people_in(actor, entries), KeyWords()
    applications = {each.id: each.name for each in applications_of(actor.tenant)}
    return [_line(actor.tenant, row, people, applications, keys) for row in entries]


def _line(
    tenant: Tenant, row: db.Row, people: Mapping[str, Named], applications: Mapping[str, str], keys: KeyWords
) -> Line:
    person, application = people.get(row.account_id), applications.get(row.client_id, row.client_id)
    pattern = pattern_for(row.event, row.detail, has_account=row.account_id is not None)
    names = {
        "who": person.label if person else row.username or _nameless(row, at_start=pattern.startswith("%(who)s")),
        "application": _("“%(text)s”", text=application) if application else _("an application"),
    }
    changes, kind = row.changes or {}, "person"
    changed: Sequence[str] = []
    if row.event == Event.ACCOUNT_UPDATED:
        covered = {key.partition(".")[0] for key in changes}
        changed = [*changes, *(key for key in row.detail.get("changed", ()) if key not in covered)]
        if "roles" in row.detail and "roles" not in changes:  # Earlier releases kept the new roles alone.
            changes = changes | {"roles": {"from": None, "to": row.detail["roles"]} if row.detail["roles"] else {}}
    elif row.event == Event.CONFIGURATION_CHANGED and (
        note := read_note(tenant, row.detail.get("change", ""), changes, applications)
    ):
        pattern, names, kind, changed = note.pattern, names | note.names, note.kind, note.keys
    is_said = "%(application)s" in pattern or row.actor == f"client {row.client_id}"
    return Line(
        at=row.occurred_at,
        sentence=pattern % names,
        worrying=row.event in WORRYING,
        remarks=list(remarks_on(row.event, row.detail)),
        changes=[
            change_in_words(*keys.find(kind, key), changes.get(key, {}), by_role=key.startswith("role_policy."))
            for key in changed
        ],
        person=person,
        by=_by(row, people.get(row.actor_id), applications),
        by_id=row.actor_id if row.actor_id in people else None,
        origin=list(filter(None, (None if is_said else application, device_name(row.user_agent), row.address))),
    )


def _nameless(row: db.Row, *, at_start: bool) -> str:
    words = _("a deleted person") if row.account_id else _("someone")
    return words.capitalize() if at_start else words


def _by(row: db.Row, person: Named | None, applications: Mapping[str, str]) -> str | None:
    if person is None or row.actor.startswith("operator "):
        return by_whom(row.actor, applications, is_person=row.actor_id is not None) if row.actor else None
    if row.actor in (person.username, f'"{person.username}"'):
        return _("by %(actor)s", actor=person.label)
    return _("by %(actor)s", actor=row.actor) + " " + _("(now %(name)s)", name=person.username)
