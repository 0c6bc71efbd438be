"""A class as a whole: who teaches it, its pupils, and who is in it unseen by its teachers.

Everyone comes through the search for people, so a teacher is shown nobody whom the search hides from them.
"""

from dataclasses import dataclass, field

import sqlalchemy as sa

from idp.accounts.directories.interface import directory_of
from idp.accounts.labels import ADMIN_ROLE, Kind, Labels, are_a_pupils, holders, is_teacher, labels_by_account
from idp.accounts.tables import accounts, labels
from idp.admin.actor import Actor, Rank
from idp.admin.people.ordering import natural
from idp.admin.people.search import PeopleFilter, SortedPeople, matching_ids, sorted_ids
from idp.errors import Missing
from idp.i18n import _
from idp.store import db
from idp.tenancy.tenant import Tenant


@dataclass
class SchoolClass:
    """Its lists hold the ids of accounts."""

    id: str
    name: str
    teachers: list[str] = field(default_factory=list)
    pupils: list[str] = field(default_factory=list)
    unseen: list[str] = field(default_factory=list)  # Pupils whom its teachers cannot see.
    others: list[str] = field(default_factory=list)  # None of their roles is a pupil's, so they are not seen either.

    def add(self, tenant: Tenant, account_id: str, held: Labels) -> None:
        if is_teacher(tenant, held.roles) or ADMIN_ROLE in held.roles:
            self.teachers.append(account_id)
        elif held.roles and roles_that_hide(tenant, held) == held.roles:
            self.others.append(account_id)
        else:
            self.pupils.append(account_id)
            if not are_a_pupils(tenant, held.roles):
                self.unseen.append(account_id)


def roles_that_hide(tenant: Tenant, held: Labels) -> list[str]:
    return [role for role in held.roles if not are_a_pupils(tenant, [role])]


def class_ids(actor: Actor) -> dict[str, str]:
    """By name, in order. A teacher gets their own alone."""
    actor.require(Rank.TEACHER)
    query = sa.select(labels.c.name, labels.c.id).where(actor.tenant.owns(labels), labels.c.kind == Kind.GROUP)
    rows = sorted(db.rows(query), key=lambda row: natural(row.name))
    return {row.name: row.id for row in rows if actor.rank >= Rank.ADMIN or row.name in actor.groups}


def find_class(actor: Actor, class_id: str, order: SortedPeople) -> SchoolClass:
    name = next((name for name, each in class_ids(actor).items() if each == class_id), None)
    if name is None:
        raise Missing(_("That group does not exist, or is not one of yours."))
    directory_of(actor.tenant).refresh_list()
    found = SchoolClass(class_id, name)
    _fill(actor.tenant, [found], sorted_ids(actor, SortedPeople(group=name, sort=order.sort, order=order.order)))
    return found


def with_members(actor: Actor, ids_by_name: dict[str, str]) -> list[SchoolClass]:
    """For a page of classes."""
    directory_of(actor.tenant).refresh_list()
    found = [SchoolClass(class_id, name) for name, class_id in ids_by_name.items()]
    in_any = accounts.c.id.in_(holders(actor.tenant, Kind.GROUP, ids_by_name))
    _fill(actor.tenant, found, db.values(matching_ids(actor, PeopleFilter()).where(in_any)))
    return found


def _fill(tenant: Tenant, classes: list[SchoolClass], ids: list[str]) -> None:
    by_name = {each.name: each for each in classes}
    for start in range(0, len(ids), 1000):
        held = labels_by_account(tenant, part := ids[start : start + 1000])
        for account_id in part:
            for name in by_name.keys() & held[account_id].groups:
                by_name[name].add(tenant, account_id, held[account_id])
