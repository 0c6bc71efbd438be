"""What a new school has still to do. It is read from the school's state, so there is nothing to tick or to store."""

from dataclasses import dataclass
from enum import StrEnum, auto

import sqlalchemy as sa

from idp.accounts.account import Status
from idp.accounts.labels import ADMIN_ROLE, TEACHER_ROLE, Kind, held_names, holders
from idp.accounts.tables import accounts
from idp.admin.actor import Actor, Rank
from idp.admin.people.likely_teachers import undeclared_staff_roles
from idp.oidc.clients.registry import clients_of
from idp.store import db
from idp.tenancy.colors import DEFAULT_COLOR
from idp.tenancy.policy import Policy
from idp.tenancy.tenant import Tenant


class Task(StrEnum):
    TIME_ZONE = auto()
    LOOK = auto()
    PEOPLE = auto()
    TEACHERS = auto()
    RULES = auto()
    APPLICATION = auto()
    FIRST_SIGN_IN = auto()
    SECOND_ADMIN = auto()


# A school may have good reason never to do these, and its list must still go away.
OPTIONAL = (Task.LOOK, Task.TEACHERS, Task.RULES, Task.SECOND_ADMIN)


@dataclass(frozen=True)
class Step:
    task: Task
    done: bool

    @property
    def optional(self) -> bool:
        return self.task in OPTIONAL


def checklist(actor: Actor) -> list[Step]:
    """Empty once every step that is not optional is done."""
    actor.require(Rank.ADMIN)
    tenant = actor.tenant
    is_admin = accounts.c.id.in_(holders(tenant, Kind.ROLE, [ADMIN_ROLE]))
    done = {
        Task.TIME_ZONE: bool(tenant.timezone),
        Task.LOOK: bool(tenant.logo_hash) or tenant.color != DEFAULT_COLOR,
        Task.PEOPLE: _at_least(1, tenant, ~is_admin),
        Task.TEACHERS: _has_teachers(tenant),
        Task.RULES: _has_own_rules(tenant),
        Task.APPLICATION: bool(clients_of(tenant)),
        Task.FIRST_SIGN_IN: _at_least(1, tenant, ~is_admin, accounts.c.last_login_at.is_not(None)),
        Task.SECOND_ADMIN: _at_least(2, tenant, is_admin, accounts.c.status == Status.ACTIVE),
    }
    if tenant.directory.owns_accounts:
        del done[Task.PEOPLE]
    steps = [Step(task, is_done) for task, is_done in done.items()]
    return [] if all(step.done or step.optional for step in steps) else steps


def _at_least(count: int, tenant: Tenant, *which: sa.ColumnElement[bool]) -> bool:
    return len(db.values(sa.select(accounts.c.id).where(tenant.owns(accounts), *which).limit(count))) == count


def _has_teachers(tenant: Tenant) -> bool:
    """A school may name its teachers one by one, but one so named does not settle a role such as Docente."""
    if tenant.policy.teacher_roles:
        return True
    return TEACHER_ROLE in held_names(tenant, Kind.ROLE) and not undeclared_staff_roles(tenant)


def _has_own_rules(tenant: Tenant) -> bool:
    usual, directory = vars(Policy()) | tenant.directory.policy_defaults, tenant.directory
    changed = (key for key, value in vars(tenant.policy).items() if value != usual[key] and key != "teacher_roles")
    return bool(tenant.role_policy) or any(key not in directory.owned_policy for key in changed)
