"""The directory itself. Nothing about a person is cached: each question goes to AKDMIA."""

import hashlib
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import sqlalchemy as sa

from idp.accounts.account import Account, PasswordState
from idp.accounts.directories.builtin import MAX_WARDS, BuiltInDirectory
from idp.accounts.labels import Kind, is_reserved, set_labels
from idp.accounts.lockout import Failures
from idp.accounts.names import normal_name, tidy_name
from idp.accounts.passwords.hashing import hasher
from idp.accounts.tables import accounts
from idp.akdmia import mirror
from idp.akdmia.hash_schemes import hash_in, scheme_of
from idp.akdmia.person import Person, failures_from, person_from
from idp.akdmia.pool import AkdmiaError, Link
from idp.akdmia.school import as_akdmia_has_it, facts_of, master_link, memory_of, school_link
from idp.akdmia.settings import settings_of
from idp.akdmia.statements import Statements
from idp.store import db
from idp.store.columns import is_id
from idp.store.vault import same
from idp.tenancy.policy import MAX_HISTORY
from idp.tenancy.tenant import Tenant
from idp.validation import UNPRINTABLE, line_of_text

MIRROR_SECONDS = 60
TINYINT = 255


@dataclass(frozen=True)
class AkdmiaDirectory:
    tenant: Tenant

    @property
    def sql(self) -> Statements:
        return Statements(settings_of(self.tenant).names)

    def atomically(self) -> AbstractContextManager[object]:
        return nullcontext()

    def tenant_in_force(self) -> Tenant:
        return as_akdmia_has_it(self.tenant)

    def logo(self) -> bytes | None:
        facts = memory_of(self.tenant_in_force()).facts
        return facts.logo if facts else None

    def claims(self, account: Account) -> dict[str, Any]:
        """What AKDMIA's modules kept in their session."""
        if not account.directory_key:
            return {}
        facts = facts_of(self.tenant)
        place = {"sServidor": facts.server, "sBaseDatos": facts.database}
        return {"idUsuario": self._key(account), "guidColegio": self.tenant.guid, **place}

    def find(self, name: str) -> Account | None:
        named, wanted = self._named(name), normal_name(name)
        # An address is its owner's, even if someone else has it as a username.
        owners = [each for each in named if normal_name(each.email or "") == wanted]
        found = owners if len(owners) == 1 else [each for each in named if normal_name(each.username) == wanted]
        return self._account(found[0]) if len(found) == 1 else None

    def get(self, account_id: str) -> Account | None:
        stored = mirror.local_record(self.tenant, accounts.c.id == account_id) if is_id(account_id) else None
        if stored is None:
            return None
        if found := self.people("by_id", int(stored.directory_key)):
            account = self._account(found[0])
            self._copy_roles(account)
            return account if account.id == account_id else None
        self._note_absence(stored)
        return None

    def find_by_external_id(self, external_id: str) -> Account | None:
        local = BuiltInDirectory(self.tenant).find_by_external_id(external_id)
        return self.get(local.id) if local else None

    def sample_hash(self, seed: str) -> str | None:
        facts_of(self.tenant)  # Asked before every check: without the school's policy, no password is judged.
        memory = memory_of(self.tenant)
        if not memory.hashes:
            memory.hashes = sorted(filter(None, (person.password_hash for person in self.people("all"))))[::-1][:64]
        return memory.hashes[int.from_bytes(seed.encode()) % len(memory.hashes)] if memory.hashes else None

    def sample_reachable(self, seed: str, *, with_email: bool) -> Account | None:
        self.refresh_list()
        return BuiltInDirectory(self.tenant).sample_reachable(seed, with_email=with_email)

    def wards_of(self, guardian_email: str) -> list[Account]:
        sharing = [
            each for each in self._named(guardian_email) if normal_name(each.email or "") == normal_name(guardian_email)
        ]
        return [self._account(person) for person in sharing[:MAX_WARDS]] if len(sharing) > 1 else []

    def refresh_list(self) -> None:
        memory = memory_of(self.tenant)
        if time.monotonic() - memory.mirrored_at > MIRROR_SECONDS:
            self.mirror_everyone()
            memory.mirrored_at = time.monotonic()

    def mirror_everyone(self) -> None:
        for stored in mirror.mirror_everyone(self.tenant, lambda: self.people("all")):
            self._note_absence(stored)

    def record_failure(self, account: Account) -> Failures | None:
        key, policy = self._key(account), self.tenant.policy
        with self._holding(key) as (link, failures, _stored):
            if failures.locked:
                return None
            count = min(failures.count + 1, TINYINT)
            link.run(self.sql["lock" if count >= policy.max_attempts else "count"], count, key)
            attempts, locked, locked_at, _hash, now = link.rows(self.sql["held"], key)[0]
        return failures_from(attempts, locked, locked_at, now, policy)

    def record_success(self, account: Account, *, signs_in: bool) -> bool:
        key = self._key(account)
        with self._holding(key) as (link, failures, _stored):
            if not failures.locked:
                link.run(*((self.sql["sign_in"], key) if signs_in else (self.sql["count"], 0, key)))
        if signs_in and not failures.locked:
            self._copy_roles(account)  # Only now, or a query that fails would show which names exist.
        return not failures.locked

    def unlock(self, account: Account) -> None:
        self._run(self.sql["count"], 0, self._key(account))

    def require_change(self, account: Account) -> None:
        self._run(self.sql["require_change"], self._key(account))

    def hash_password(self, password: str) -> str:
        """As typed: the old login does not normalise what it is sent."""
        facts_of(self.tenant)
        scheme, typed = settings_of(self.tenant).hash_scheme, password.encode("utf-8", "surrogatepass")
        return hasher().in_turn(lambda: hash_in(scheme, typed))

    def upgrade_hash(self, account: Account, password: str) -> bool:
        settings, key = settings_of(self.tenant), self._key(account)
        if not settings.upgrade_hashes or scheme_of(account.password_hash or "") == settings.hash_scheme:
            return False
        password_hash = self.hash_password(password)
        with self._holding(key) as (link, _failures, stored):
            if stored != account.password_hash:
                return False
            link.run(self.sql["rehash"], password_hash, key)
        mirror.note_own_password(self.tenant, account, password_hash, None)
        return True

    def set_password(self, account: Account, password_hash: str, state: PasswordState) -> Account | None:
        key = self._key(account)
        with self._holding(key) as (link, _failures, stored):
            if stored != account.password_hash:
                return None
            link.run(self.sql["set_password"], password_hash, key)  # AKDMIA's trigger keeps the history.
            if state is not PasswordState.OWN:
                link.run(self.sql["require_change"], key)
        mirror.note_own_password(self.tenant, account, password_hash, state)
        return self.get(account.id)

    def recent_hashes(self, account: Account, count: int) -> list[str]:
        """The current one, and `count` more from the history table. Its trigger prunes it to that many."""
        names, past = settings_of(self.tenant).names, []
        if count and self.tenant.policy.history and names.history_table:
            facts, key = facts_of(self.tenant), self._key(account)
            with school_link(settings_of(self.tenant), facts.server, facts.database) as link:
                past = [row[0] for row in link.rows(self.sql.history(), key)][
                    : count if names.history_order else MAX_HISTORY
                ]
        return [stored.strip() for stored in [account.password_hash, *past] if stored and count]

    def note_reset_token(self, account: Account, token: str, lifetime: timedelta) -> None:
        key = self._key(account)
        with self._master() as link:
            expires = link.rows(self.sql["now"])[0][0].replace(microsecond=0) + lifetime
            link.run(self.sql["set_token"], _hashed(token), expires, key)

    def honours_reset_token(self, account: Account, token: str) -> bool:
        key = self._key(account)
        with self._master() as link:
            return any(same((row[0] or "").strip(), _hashed(token)) for row in link.rows(self.sql["token"], key))

    def people(self, which: str, *parameters: object) -> list[Person]:
        with self._master() as link:
            rows = link.rows(self.sql.people(which), self.tenant.guid, *parameters)
        return list({row[0]: person_from(row, self.tenant.policy) for row in rows}.values())

    def _named(self, name: str) -> list[Person]:
        """Compared again here, since the server's collation may hold more names to be equal than Aldaba does."""
        facts_of(self.tenant)  # Without the school's policy no password is judged.
        typed, wanted = UNPRINTABLE.sub("", tidy_name(name))[:200], normal_name(name)
        people = self.people("by_name", typed, typed)
        if not people:  # The column may hold a curly apostrophe or a double space, which the local record does not.
            self.refresh_list()
            local = mirror.local_record(self.tenant, sa.func.lower(accounts.c.username) == sa.func.lower(typed))
            people = self.people("by_id", int(local.directory_key)) if local else []
        return [each for each in people if wanted in (normal_name(each.username), normal_name(each.email or ""))]

    def _account(self, person: Person) -> Account:
        holders = 0
        if person.email:
            with self._master() as link:
                holders = link.rows(self.sql["address_holders"], self.tenant.guid, person.email)[0][0]
        return mirror.mirrored(self.tenant, person, holders > 1)

    def _note_absence(self, stored: db.Row) -> None:
        """The view may leave out people who will be back. Only a deleted row is gone for good."""
        with self._master() as link:
            still_there = link.rows(self.sql["held"], int(stored.directory_key))
        (mirror.mark_gone if still_there else mirror.retire)(self.tenant, stored)

    def _copy_roles(self, account: Account) -> None:
        set_labels(self.tenant, account.id, Kind.DIRECTORY_ROLE, self._roles(account))

    def _master(self) -> AbstractContextManager[Link]:
        return master_link(settings_of(self.tenant), self.tenant.guid)

    def _roles(self, account: Account) -> list[str]:
        settings = settings_of(self.tenant)
        if not settings.roles_query:
            return []
        facts = facts_of(self.tenant) if settings.roles_database == "school" else None
        with school_link(settings, facts.server, facts.database) if facts else self._master() as link:
            names = [
                UNPRINTABLE.sub("", str(row[0] or "")).strip()[:50]
                for row in link.rows(settings.roles_query, self._key(account))
            ]
        # Ranks in Aldaba are given in Aldaba.
        return [line_of_text(100)(name) for name in names if name and not is_reserved(name)]

    def _key(self, account: Account) -> int:
        return int(account.directory_key or 0)

    def _run(self, sql: str, *parameters: object) -> None:
        with self._master() as link:
            link.run(sql, *parameters)

    @contextmanager
    def _holding(self, key: int) -> Iterator[tuple[Link, Failures, str | None]]:
        with self._master() as link:
            link.run(self.sql["hold"], key)
            if not (rows := link.rows(self.sql["held"], key)):
                raise AkdmiaError("the person was deleted just now")
            attempts, locked, locked_at, stored, now = rows[0]
            yield (
                link,
                failures_from(attempts, locked, locked_at, now, self.tenant.policy),
                (stored or "").strip() or None,
            )


def _hashed(token: str) -> str:
    return hashlib.sha256(token.encode("utf-8", "surrogatepass")).hexdigest()
