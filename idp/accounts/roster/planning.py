"""Deciding, without changing anything, what each entry would create or change."""

import re
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import count
from typing import Any, cast

import sqlalchemy as sa

from idp.accounts.labels import Kind, all_labels, is_reserved, labels_by_account
from idp.accounts.matching import Doubt, Nobody, Same, Wanted, clash_words, described, match_person
from idp.accounts.names import folded, normal_name
from idp.accounts.people import DETAILS
from idp.accounts.roster.reading import Entry, Findings
from idp.accounts.tables import accounts
from idp.i18n import _
from idp.store import db
from idp.tenancy.tenant import Tenant

_NAMES = ("username", "email")
_WAYS_IN = {*_NAMES, "guardian_email", "phone"}


@dataclass(slots=True)
class Change:
    row: str
    stored: db.Row
    values: dict[str, Any]


@dataclass(frozen=True, slots=True)
class Grant:
    """Of Aldaba's own roles, which give power over other people."""

    row: str
    person: str
    roles: list[str]


@dataclass
class Plan:
    findings: Findings
    grants: list[Grant] = field(default_factory=list)
    new_roles: set[str] = field(default_factory=set)
    known_labels: set[tuple[str, str]] = field(default_factory=set)  # Each one's kind and name.
    new: list[Entry] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    unchanged: int = 0


def make_plan(tenant: Tenant, entries: Iterable[Entry], findings: Findings, may_grant: Callable[[str], bool]) -> Plan:
    planner = _Planner(tenant, Plan(findings), may_grant)
    for entry in entries:
        try:
            planner.take(entry)
        except ValueError as error:
            findings.refusals.append((entry.row, str(error)))
    if planner.plan.new_roles:
        findings.note(
            _("These roles are new to the school: %(names)s", names=", ".join(sorted(planner.plan.new_roles)[:20]))
        )
    if roleless := sum("roles" not in entry.values for entry in planner.plan.new):
        findings.note(_("New people with no role, whom teachers cannot help: %(count)s", count=roleless))
    return planner.plan


class _Planner:
    def __init__(self, tenant: Tenant, plan: Plan, may_grant: Callable[[str], bool]) -> None:
        self.plan, self._may_grant = plan, may_grant
        self._by_id: dict[str, db.Row] = {}
        self._by_name: dict[str, db.Row] = {}
        self._taken_in_row: dict[str, str] = {}  # Names, ids and accounts that earlier rows have spoken for.
        self._rows_seen: set[int] = set()
        known = all_labels(tenant)
        self._exact = plan.known_labels = set(known)
        self._spellings = {(kind, name.casefold()): name for kind, name in known}
        columns = ("id", "email_standing", "self_registered", "username_chosen", "confirmed", "updated_at", *DETAILS)
        query = sa.select(*(accounts.c[name] for name in columns)).where(tenant.owns(accounts))
        for row in db.stream(query):
            self._by_name |= {_key(name): row for name in (row.username, row.email) if name}
            if row.external_id:
                self._by_id[row.external_id] = row
        self._labels = labels_by_account(tenant)  # After `updated_at`, which shows a later change to them.
        self._padded, self._padded_names = _without_zeros(self._by_id), _without_zeros(self._by_name)

    def take(self, entry: Entry) -> None:
        values = entry.values
        if (fingerprint := hash(repr(values))) in self._rows_seen:
            self.plan.findings.note(_("Row %(row)s repeats an earlier one, and was not read.", row=entry.row))
            return
        self._rows_seen.add(fingerprint)
        stored = self._match(entry)
        if stored is None and entry.stands_alone:
            raise ValueError(_("it has one cell only, like a heading; delete it, or add the person's name"))
        if stored is None and (padded := self._padded_names.get(values.get("username", ""))):
            raise ValueError(_("%(name)s may be %(stored)s without its zeros", name=values["username"], stored=padded))
        if stored is None and "username" not in values:
            values["username"] = self._invent_username(entry)
        self._claim(entry, stored)
        self._spell_labels(values, stored)
        if stored is None:
            self.plan.new.append(entry)
        elif changes := self._differences(values, stored):
            self._check_same_person(values, stored, changes)
            self.plan.changes.append(Change(entry.row, stored, changes))
        else:
            self.plan.unchanged += 1
        held = self._labels[stored.id].roles if stored else ()
        if gained := [role for role in values.get("roles", ()) if is_reserved(role) and role not in held]:
            names = (stored._asdict() if stored else {}) | values
            person = Wanted(
                names["username"], names.get("email"), None, names.get("given_name"), names.get("family_name")
            )
            self.plan.grants.append(Grant(entry.row, described(person), gained))

    def find(self, name: str) -> Any:
        return self._by_name.get(_key(name))

    def find_by_external_id(self, external_id: str) -> Any:
        return self._by_id.get(external_id)

    def _match(self, entry: Entry) -> db.Row | None:
        values, external_id = entry.values, entry.values.get("external_id")
        padded = None if external_id in self._by_id else self._padded.get(external_id or "")  # Excel drops zeros.
        names = {key: values.get(key) for key in (*_NAMES, "given_name", "family_name")}
        known_by = None if padded else external_id
        wanted = Wanted(**names, external_id=known_by, roles=values.get("roles", ()), gives_id=bool(external_id))
        found = match_person(self, wanted, by="email" if entry.may_invent_username else "username")
        stored: db.Row | None = found.person if isinstance(found, Same) else None
        if padded:
            if stored is None or stored.external_id != padded:
                raise ValueError(
                    _(
                        "%(id)s may be %(stored)s without its zeros, but no username confirms it",
                        id=external_id,
                        stored=padded,
                    )
                )
            values["external_id"] = padded
        match found:
            # An export lists people who registered by themselves too. A row that changes nothing can do no harm.
            case Doubt(holder) | Nobody(holder) if holder and not self._differences(values, holder):
                return cast(db.Row, holder)
            case Doubt(words=words):
                raise ValueError(words)
            case Nobody(squatter) if squatter:
                raise ValueError(_("%(name)s is an unconfirmed registration; erase it first", name=described(squatter)))
        return stored

    def _check_same_person(self, values: dict[str, Any], stored: db.Row, changes: dict[str, Any]) -> None:
        """A column of row numbers can pass for ids, and would hand one person's account to another."""
        told = [key for key in ("username", "given_name", "family_name") if key in values and getattr(stored, key)]
        if len(told) > 1 and all(folded(values[key]) != folded(getattr(stored, key)) for key in told):
            by_id = "username" not in values or "username" in changes
            if by_id and stored.external_id == values.get("external_id"):
                raise ValueError(_("its id belongs to %(name)s, who has another name", name=stored.username))
        if changes.keys() & _WAYS_IN and any(map(is_reserved, self._labels[stored.id].roles)):
            cause = _("%(name)s can manage people, so a list cannot change their addresses", name=stored.username)
            raise ValueError(cause)

    def _invent_username(self, entry: Entry) -> str:
        """Only where the list has no such column, and the row can be recognised again next time."""
        values = entry.values
        given, family = (
            re.sub("[^a-z0-9 ]", "", folded(values.get(name, ""))).split() for name in ("given_name", "family_name")
        )
        if entry.may_invent_username and "email" in values:
            return str(values["email"])
        if not (entry.may_invent_username and "external_id" in values and given and family):
            raise ValueError(_("it has no username"))
        particles = next((index for index, word in enumerate(family) if len(word) > 3), len(family) - 1)
        base = f"{given[0][0]}.{''.join(family[: particles + 1])}"[:90]
        names = (f"{base}{number if number > 1 else ''}" for number in count(1))
        return next(name for name in names if name not in self._by_name and name not in self._taken_in_row)

    def _claim(self, entry: Entry, stored: db.Row | None) -> None:
        values = entry.values
        claims = {_key(values[key]): values[key] for key in _NAMES if key in values}
        for key, name in claims.items():
            if (holder := self._by_name.get(key)) and holder is not stored:
                raise ValueError(clash_words(name, holder))
        if "external_id" in values:
            claims["\0" + values["external_id"]] = values["external_id"]
        if stored:
            claims[stored.id] = stored.username
        for key, name in claims.items():
            if key in self._taken_in_row:
                raise ValueError(_("%(name)s is in row %(row)s too", name=name, row=self._taken_in_row[key]))
        self._taken_in_row |= dict.fromkeys(claims, entry.row)

    def _spell_labels(self, values: dict[str, Any], stored: db.Row | None) -> None:
        """“docente” is the school's DOCENTE, not a new role. A list never takes an admin's or teacher's rank away."""
        for key, kind in (("roles", Kind.ROLE), ("groups", Kind.GROUP)):
            if key in values:
                names = {
                    n if (kind, n) in self._exact else self._spellings.setdefault((kind, n.casefold()), n)
                    for n in values[key]
                }
                if kind is Kind.ROLE:
                    held = self._labels[stored.id].roles if stored else []
                    if refused := sorted(name for name in names if name not in held and not self._may_grant(name)):
                        raise ValueError(_("you cannot give the role %(role)s", role=refused[0]))
                    self.plan.new_roles |= {name for name in names if (kind, name) not in self._exact}
                    names |= set(filter(is_reserved, held))
                values[key] = tuple(sorted(names))

    def _differences(self, values: dict[str, Any], stored: db.Row) -> dict[str, Any]:
        held = self._labels[stored.id]
        now = {**stored._asdict(), "roles": tuple(held.roles), "groups": tuple(held.groups)}
        if "attributes" in values:
            values["attributes"] = {**(stored.attributes or {}), **values["attributes"]}
        return {
            key: value
            for key, value in values.items()
            if key != "password_hash" and (_key(value) != _key(now[key] or "") if key in _NAMES else value != now[key])
        }


def _without_zeros(keys: Iterable[str]) -> dict[str, str]:
    return {key.lstrip("0"): key for key in keys if key.startswith("0") and key.isdigit()}


def _key(name: str) -> str:
    key = normal_name(name)
    return name if key == name else sys.intern(key)  # The same string, where it can be: a large list has many.
