"""The school's people in memory, with those that the list has added so far."""

import re
import sys
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, cached_property, partial

import sqlalchemy as sa

from idp.accounts.account import Standing, Status
from idp.accounts.labels import gives_a_rank, labels_by_account, pupil_roles
from idp.accounts.names import normal_name
from idp.accounts.people import DETAILS
from idp.accounts.roster.entries import Entry
from idp.accounts.tables import accounts
from idp.store import db
from idp.tenancy.tenant import Tenant

_COLUMNS = (
    "id",
    "status",
    "password_state",
    "email_standing",
    "self_registered",
    "username_chosen",
    "confirmed",
    "phone_verified",
)


@dataclass(slots=True, eq=False)
class Person:
    username: str
    email: str | None
    external_id: str | None
    given_name: str | None
    family_name: str | None
    roles: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    stored: db.Row | None = None  # None: the list creates them.
    entry: Entry | None = None  # What the list says, from all of their rows.
    has_a_rank: bool = False

    @property
    def email_standing(self) -> Standing:
        return self.stored.email_standing if self.stored else Standing.SCHOOL

    @property
    def self_registered(self) -> bool:
        return bool(self.stored and self.stored.self_registered)

    @property
    def username_chosen(self) -> bool:
        return bool(self.stored and self.stored.username_chosen)

    @property
    def confirmed(self) -> bool:
        return not self.stored or bool(self.stored.confirmed)

    @property
    def is_disabled(self) -> bool:
        return bool(self.stored and self.stored.status == Status.DISABLED)


class School:
    def __init__(self, tenant: Tenant) -> None:
        self.gives_a_rank, self.pupil_roles = cache(partial(gives_a_rank, tenant)), pupil_roles(tenant)
        self._by_id: dict[str, Person] = {}
        self._by_name: dict[str, Person] = {}
        query = sa.select(*(accounts.c[name] for name in (*_COLUMNS, "updated_at", *DETAILS))).where(
            tenant.owns(accounts)
        )
        rows = list(db.stream(query.order_by(accounts.c.search_key, accounts.c.id)))
        held = labels_by_account(tenant)  # After `updated_at`, which shows a later change to them.
        self.stored = []
        for row in rows:
            labels = held.pop(row.id, None)
            names = (row.username, row.email, row.external_id, row.given_name, row.family_name)
            roles, groups = (tuple(labels.roles), tuple(labels.groups)) if labels else ((), ())
            person = Person(*names, roles, groups, row, has_a_rank=any(map(self.gives_a_rank, roles)))
            self.stored.append(person)
            self.index(person, *names[:3])

    def index(self, person: Person, username: str | None, email: str | None, external_id: str | None) -> None:
        self._by_name |= {login_key(name): person for name in (username, email) if name}
        if external_id:
            self._by_id[external_id] = person

    def find(self, name: str) -> Person | None:
        return self._by_name.get(login_key(name))

    def find_by_external_id(self, external_id: str) -> Person | None:
        return self._by_id.get(external_id)

    def with_an_id_like(self, external_id: str) -> list[Person]:
        return self._by_loose_id.get(loose_id(external_id), [])

    @cached_property
    def padded_usernames(self) -> dict[str, str]:
        """Excel drops the zeros."""
        names = (each.username for each in self.stored)
        return {name.lstrip("0"): name for name in names if name.startswith("0") and name.isdigit()}

    @cached_property
    def _by_loose_id(self) -> dict[str, list[Person]]:
        found = defaultdict(list)
        for person in self.stored:
            if person.external_id:
                found[loose_id(person.external_id)].append(person)
        return found


def loose_id(external_id: str) -> str:
    """The same for 12.345.678-K and 12345678k, and for 000417 and 417."""
    return re.sub(r"[\W_]", "", external_id).casefold().lstrip("0")


def login_key(name: str) -> str:
    key = normal_name(name)
    return name if key == name else sys.intern(key)  # The same string, where it can be: a large list has many.
