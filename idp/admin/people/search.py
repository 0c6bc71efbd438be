"""Finding people. Accents and capitals do not matter, and a teacher finds only their own pupils."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated, Generic, Literal, TypeVar

import sqlalchemy as sa
from pydantic import Field, field_serializer

from idp import clock
from idp.accounts.account import Account, PasswordState
from idp.accounts.directories.builtin import account_from
from idp.accounts.directories.interface import directory_of
from idp.accounts.labels import Kind, Labels, count_holders, holders, holds, labels_by_account, pupil_roles
from idp.accounts.likeness import full_name
from idp.accounts.names import folded
from idp.accounts.tables import accounts
from idp.admin.actor import Actor, Rank
from idp.admin.people import ordering
from idp.admin.people.label_admin import label_names
from idp.store import db
from idp.store.columns import is_id
from idp.tenancy.tenant import Tenant
from idp.validation import Model, Name

T = TypeVar("T")
U = TypeVar("U")
Day = Annotated[date, Field(ge=date(2000, 1, 1), le=date(2999, 1, 1))]
PeopleState = Literal[
    "active", "pending", "disabled", "locked", "unconfirmed", "easy_suspended", "no_password", "temporary"
]
# Someone who is in several is shown in the first.
_NEEDING_ATTENTION: tuple[PeopleState, ...] = (
    "pending",
    "disabled",
    "locked",
    "unconfirmed",
    "easy_suspended",
    "no_password",
    "temporary",
)
_LABEL_COLUMNS = {"group": Kind.GROUP, "role": Kind.ROLE}


@dataclass(frozen=True)
class Found(Generic[T]):
    items: list[T]
    total: int
    page: int
    per_page: int

    def holding(self, items: list[U]) -> "Found[U]":
        return Found(items, self.total, self.page, self.per_page)


class Paging(Model):
    page: Annotated[int, Field(ge=1, le=1_000_000)] = 1
    per_page: Annotated[int, Field(ge=1, le=200)] = 50

    def of(self, query: db.Query) -> db.Query:
        return query.offset((self.page - 1) * self.per_page).limit(self.per_page)

    def cut(self, items: list[T]) -> Found[T]:
        """A page past the end gives the last one."""
        page = min(self.page, max(1, -(-len(items) // self.per_page)))
        return Found(items[(page - 1) * self.per_page : page * self.per_page], len(items), page, self.per_page)


class PeopleFilter(Paging):
    q: Name | None = Field(None, description="Words to find in names, usernames, addresses and ids.")
    state: PeopleState | None = None
    role: Name | None = None
    group: Name | None = None
    never_signed_in: bool | None = None
    not_since: Day | None = Field(None, description="Those who have not signed in on or after this day, or ever.")


class SortedPeople(PeopleFilter):
    """The console's list. Its pages are short enough for a phone."""

    per_page: Annotated[int, Field(ge=1, le=200)] = 25
    sort: ordering.Column = "name"
    order: Literal["asc", "desc"] = "asc"

    @field_serializer("never_signed_in")
    def _as_in_a_link(self, value: bool | None) -> str | None:
        """A link leaves out a parameter that is False."""
        return None if value is None else str(value).lower()


def search_people(actor: Actor, wanted: PeopleFilter) -> Found[tuple[Account, Labels]]:
    directory_of(actor.tenant).refresh_list()
    if isinstance(wanted, SortedPeople) and wanted.sort in _LABEL_COLUMNS:
        page = wanted.cut(sorted_ids(actor, wanted))
        return page.holding(people_by_id(actor, page.items))
    query = _sorted_query(actor, wanted) if isinstance(wanted, SortedPeople) else matching_ids(actor, wanted)
    ids = db.values(wanted.of(query))
    total = len(ids) if wanted.page == 1 and len(ids) < wanted.per_page else count_people(actor, wanted)
    return Found(people_by_id(actor, ids), total, wanted.page, wanted.per_page)


def people_by_id(actor: Actor, ids: list[str]) -> list[tuple[Account, Labels]]:
    """In the same order. The ids, a page at most, must come from this actor's own search."""
    query = accounts.select().where(actor.tenant.owns(accounts), accounts.c.id.in_(ids))
    rows, held = {row.id: row for row in db.rows(query)}, labels_by_account(actor.tenant, ids)
    return [(account_from(rows[each]), held[each]) for each in ids if each in rows]


def sorted_ids(actor: Actor, wanted: SortedPeople) -> list[str]:
    """Of every page."""
    ids, kind = db.values(_sorted_query(actor, wanted)), _LABEL_COLUMNS.get(wanted.sort)
    return ordering.by_label(actor.tenant, kind, ids, descending=wanted.order == "desc") if kind else ids


def _sorted_query(actor: Actor, wanted: SortedPeople) -> db.Query:
    descending = wanted.order == "desc"
    if wanted.sort == "last_sign_in":
        keys = ordering.by_last_sign_in(descending=descending)
    elif wanted.sort == "state":
        cases = [(_in_state(actor.tenant, state), place) for place, state in enumerate(_NEEDING_ATTENTION)]
        urgency = sa.case(*cases, else_=len(cases))
        keys = [urgency.desc() if descending else urgency, *ordering.by_name()]
    else:
        keys = ordering.by_name(descending=descending and wanted.sort == "name")
    return matching_ids(actor, wanted).order_by(None).order_by(*keys)


def matching_ids(actor: Actor, wanted: PeopleFilter) -> db.Query:
    return sa.select(accounts.c.id).where(*_conditions(actor, wanted)).order_by(accounts.c.search_key, accounts.c.id)


def names_of(actor: Actor, ids: list[str]) -> list[tuple[str, str]]:
    """The name and username of each of these people that the actor may see, in the list's order."""
    columns = (accounts.c.search_key, accounts.c.given_name, accounts.c.family_name, accounts.c.username)
    query, ids = sa.select(*columns).where(*_conditions(actor, PeopleFilter())), list(filter(is_id, ids))
    parts = (db.rows(query.where(accounts.c.id.in_(ids[start : start + 1000]))) for start in range(0, len(ids), 1000))
    rows = sorted((row for part in parts for row in part), key=lambda row: (row.search_key or "", row.username))
    return [(full_name(row), row.username) for row in rows]


def count_people(actor: Actor, wanted: PeopleFilter) -> int:
    is_whole_school = actor.rank >= Rank.ADMIN and not actor.tenant.directory.owns_accounts
    if is_whole_school and wanted.role and not (wanted.q or wanted.state or wanted.group or _sign_ins(actor, wanted)):
        return count_holders(actor.tenant, wanted.role)
    return int(db.value(sa.select(sa.func.count()).select_from(accounts).where(*_conditions(actor, wanted))))


def _conditions(actor: Actor, wanted: PeopleFilter) -> list[sa.ColumnElement[bool]]:
    actor.require(Rank.TEACHER)
    tenant = actor.tenant
    conditions = [
        tenant.owns(accounts),
        *([_in_state(tenant, wanted.state)] if wanted.state else []),
        *_sign_ins(actor, wanted),
    ]
    if tenant.directory.owns_accounts:
        conditions.append(accounts.c.directory_key.is_not(None))
    for word in folded(wanted.q or "").split()[:8]:
        literal = "".join(f"/{char}" if char in "/%_[" else char for char in word)  # SQL Server reads [ as a range.
        conditions.append(_searched_by(actor).like(f"%{literal}%", escape="/"))
    if wanted.role:  # Most of a school can share a role, while a group is small: each has its own quick way.
        conditions.append(holds(tenant, Kind.ROLE, [wanted.role]))
    if wanted.group:
        conditions.append(accounts.c.id.in_(holders(tenant, Kind.GROUP, [wanted.group])))
    if actor.rank is Rank.TEACHER:
        conditions += [accounts.c.id.in_(holders(tenant, Kind.GROUP, actor.groups)), _is_a_pupil(tenant)]
    return conditions


def _is_a_pupil(tenant: Tenant) -> sa.ColumnElement[bool]:
    roles, pupils = set(label_names(tenant, Kind.ROLE)), pupil_roles(tenant)
    staff = {name for name in roles if name.casefold() not in pupils}
    return sa.and_(~holds(tenant, Kind.ROLE, staff), holds(tenant, Kind.ROLE, roles - staff))


def _searched_by(actor: Actor) -> sa.ColumnElement[str]:
    """A teacher is not shown addresses or ids, and could spell them out by searching. They come after the names."""
    if actor.rank >= Rank.ADMIN:
        return accounts.c.search_key
    names = (accounts.c.family_name, accounts.c.given_name)
    length = sum(
        (sa.func.coalesce(sa.func.char_length(each) + 1, 0) for each in names),
        sa.func.char_length(accounts.c.username) + 0,
    )
    return sa.func.substring(accounts.c.search_key, 1, length, type_=sa.Unicode)


def _sign_ins(actor: Actor, wanted: PeopleFilter) -> list[sa.ColumnElement[bool]]:
    last, conditions = accounts.c.last_login_at, list[sa.ColumnElement[bool]]()
    if wanted.never_signed_in is not None:
        conditions.append(last.is_(None) if wanted.never_signed_in else last.is_not(None))
    if wanted.not_since:
        conditions.append(sa.or_(last.is_(None), last < actor.tenant.start_of(wanted.not_since)))
    return conditions


def _in_state(tenant: Tenant, state: PeopleState) -> sa.ColumnElement[bool]:
    if state == "easy_suspended":  # As `easy_password_is_suspended` decides it for one person.
        return sa.and_(accounts.c.password_state == PasswordState.EASY, ~_is_a_pupil(tenant))
    special = {
        "locked": accounts.c.locked_until > clock.now(),
        "unconfirmed": accounts.c.confirmed == sa.false(),
        "no_password": accounts.c.password_hash.is_(None),
        "temporary": accounts.c.password_state == PasswordState.TEMPORARY,
    }
    return special.get(state, accounts.c.status == state)
