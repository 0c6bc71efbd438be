"""Whether an entry is someone who was erased, and whether its `sub` is free to give."""

from collections import defaultdict
from functools import cached_property

import sqlalchemy as sa

from idp.accounts.erased import forget_erased, mark_erased, mark_of
from idp.accounts.labels import gives_a_rank
from idp.accounts.tables import accounts, erased_names
from idp.admin.actor import COMMAND_LINE
from idp.admin.config_file.last_applied import Thing
from idp.admin.config_file.schema import UserEntry
from idp.admin.people.erasure import close_erasure
from idp.audit.tables import audit_events
from idp.audit.trail import Event
from idp.store import db
from idp.store.sweeping import across_tenants
from idp.tenancy.tenant import Tenant

_OWNER = across_tenants(sa.select(accounts.c.tenant_id).where(accounts.c.id == db.given("account")))


class Erasures:
    """Older releases left no mark, only the account's id in the trail. Both are read once, and only if needed."""

    def __init__(self) -> None:
        self._unnamed: dict[str, dict[str, list[str]]] = {}

    def includes_sub(self, tenant: Tenant, sub: str) -> bool:
        return self._in_trail.get(sub) == tenant.id or mark_of(tenant.id, sub) in self._marks[tenant.id]

    def includes_username(self, tenant: Tenant, username: str) -> bool:
        """Or someone whom a file knew by it, and who was renamed before being erased."""
        if not (marks := self._marks[tenant.id]):
            return False
        known = Thing(tenant, "username", username)
        last = known.last_applied()
        return known.id_hash in marks or (last is not None and last.hashes["user"] in marks)

    def is_of_another_school(self, tenant: Tenant, sub: str) -> bool:
        found = db.row(_OWNER, account=sub)
        if owner := found.tenant_id if found else self._in_trail.get(sub):
            return bool(owner != tenant.id)
        return any(marks and mark_of(other, sub) in marks for other, marks in self._marks.items() if other != tenant.id)

    def unnamed(self, tenant: Tenant) -> dict[str, list[str]]:
        """The first roles, by id, of those whom a command made and an older release erased. Their names are gone."""
        if tenant.id not in self._unnamed:
            ids = {sub for sub, owner in self._in_trail.items() if owner == tenant.id}
            ids = {sub for sub in ids if mark_of(tenant.id, sub) not in self._marks[tenant.id]}
            made = sa.select(audit_events.c.account_id, audit_events.c.detail).where(
                tenant.owns(audit_events),
                audit_events.c.event == Event.ACCOUNT_CREATED,
                audit_events.c.actor == COMMAND_LINE.actor,
                ~sa.exists().where(tenant.owns(accounts), accounts.c.id == audit_events.c.account_id),
            )
            rows = db.rows(made) if ids else ()
            self._unnamed[tenant.id] = {row[0]: row[1].get("roles", []) for row in rows if row[0] in ids}
        return self._unnamed[tenant.id]

    def may_include(self, tenant: Tenant, user: UserEntry) -> str | None:
        """The id of an unnamed one who had a rank, and the very roles of this entry."""
        if user.sub or not any(gives_a_rank(tenant, role) for role in user.roles or ()):
            return None
        return next((sub for sub, roles in self.unnamed(tenant).items() if set(roles) == set(user.roles or ())), None)

    def forget(self, tenant: Tenant, user: UserEntry) -> None:
        for name in filter(None, (user.username, user.sub)):
            forget_erased(tenant, name)
        if user.sub:
            close_erasure(tenant, user.sub)
        if unnamed := self.may_include(tenant, user):
            mark_erased(tenant, unnamed)  # It is accounted for, and casts no more doubt on other entries.
            del self._unnamed[tenant.id][unnamed]

    @cached_property
    def _marks(self) -> defaultdict[str, set[str]]:
        marks: defaultdict[str, set[str]] = defaultdict(set)
        for row in db.rows(across_tenants(erased_names.select())):
            marks[row.tenant_id].add(row.name_hash)
        return marks

    @cached_property
    def _in_trail(self) -> dict[str, str]:
        """The tenant of each erased id."""
        entries = sa.select(audit_events.c.account_id, audit_events.c.tenant_id)
        rows = db.rows(across_tenants(entries.where(audit_events.c.event == Event.ACCOUNT_ERASED)))
        return {row.account_id: row.tenant_id for row in rows}
