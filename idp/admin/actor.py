"""Who is acting, and what their rank allows. The functions of this package check it themselves, whoever calls them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntEnum

from idp.accounts.account import Account
from idp.accounts.labels import ADMIN_ROLE, TEACHER_ROLE, Labels, are_a_pupils, is_reserved, is_teacher, labels_of
from idp.audit.changes import Changes
from idp.audit.source import Source
from idp.audit.trail import Event, record
from idp.errors import Forbidden
from idp.i18n import _
from idp.tenancy.tenant import Tenant

# The admins of this tenant run the installation.
OPERATORS = "operators"
COMMAND_LINE = Source(actor="command line")


class Rank(IntEnum):
    NOBODY = 0
    TEACHER = 1
    ADMIN = 2
    OPERATOR = 3


def admin_rank(tenant: Tenant) -> Rank:
    return Rank.OPERATOR if tenant.slug == OPERATORS else Rank.ADMIN


def actor_name(account: Account) -> str:
    """Quoted where it could pass for the command line, a client or an operator."""
    return f'"{account.username}"' if " " in account.username else account.username


@dataclass(frozen=True)
class Actor:
    tenant: Tenant
    rank: Rank
    source: Source
    id: str  # An account's or a client's.
    groups: tuple[str, ...] = ()

    @classmethod
    def command_line(cls, tenant: Tenant) -> "Actor":
        return cls(tenant, Rank.OPERATOR, COMMAND_LINE, "")

    @classmethod
    def person(cls, tenant: Tenant, account: Account, source: Source) -> "Actor":
        held = labels_of(tenant, account.id)
        teacher = Rank.TEACHER if is_teacher(tenant, held.roles) else Rank.NOBODY
        rank = admin_rank(tenant) if ADMIN_ROLE in held.roles else teacher
        source = replace(source, actor=actor_name(account), actor_id=account.id)
        return cls(tenant, rank, source, account.id, tuple(held.groups))

    @classmethod
    def client(cls, tenant: Tenant, client_id: str, source: Source) -> "Actor":
        name = f"client {client_id}"
        return cls(tenant, admin_rank(tenant), replace(source, actor=name, client_id=client_id), name)

    def within(self, tenant: Tenant) -> "Actor":
        """An operator, acting on a school. The school's own trail says so."""
        self.require(Rank.OPERATOR)
        return replace(
            self, tenant=tenant, source=replace(self.source, actor=f"operator {self.source.actor}", client_id=None)
        )

    def require(self, rank: Rank) -> None:
        if self.rank < rank:
            raise Forbidden(_("You do not have permission to do that."))

    def may_grant(self, role: str) -> bool:
        return self.rank >= Rank.ADMIN and (role in (ADMIN_ROLE, TEACHER_ROLE) or not is_reserved(role))

    def check_roles(self, roles: Iterable[str]) -> None:
        for role in roles:
            if not self.may_grant(role):
                raise Forbidden("roles: " + _("you cannot give the role %(role)s", role=role))

    def may_help(self, held: Labels) -> bool:
        """A teacher helps pupils of their own groups."""
        is_own_pupil = are_a_pupils(self.tenant, held.roles) and not set(held.groups).isdisjoint(self.groups)
        return self.rank >= Rank.ADMIN or (self.rank is Rank.TEACHER and is_own_pupil)

    def require_help(self, account: Account) -> None:
        if self.rank < Rank.ADMIN and not self.may_help(labels_of(self.tenant, account.id)):
            raise Forbidden(_("You can only help pupils of your own groups."))

    def note(
        self,
        change: str,
        changed: list[str] | None = None,
        *,
        about: Account | None = None,
        changes: Changes | None = None,
    ) -> None:
        """Record a change of configuration. A person goes in `about` and never in the text, which erasure leaves.

        Each form of `change` needs its sentence in console/activity/notes.py.
        """
        what = f"{change}: {', '.join(changed)}" if changed else change
        record(self.tenant, Event.CONFIGURATION_CHANGED, self.source, about, changes=changes, change=what)
