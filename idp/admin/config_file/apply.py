"""Creating or updating everything that a configuration file lists, whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

from idp.accounts.labels import Kind
from idp.accounts.matching import Same
from idp.accounts.passwords.hashing import hasher
from idp.admin.actor import Actor
from idp.admin.config_file.erasures import Erasures
from idp.admin.config_file.finding_people import by_username
from idp.admin.config_file.last_applied import was_ever_applied
from idp.admin.config_file.listed_things import apply_area, apply_client, apply_label, apply_webhook
from idp.admin.config_file.missing_secrets import with_secrets
from idp.admin.config_file.people import People
from idp.admin.config_file.reading import ConfigFile
from idp.admin.config_file.report import Report, printable
from idp.admin.config_file.review import Run, Values
from idp.admin.config_file.schema import TenantEntry
from idp.admin.config_file.school_settings import create_school, update_school
from idp.admin.schools.school import change_settings
from idp.errors import Problem
from idp.oidc.clients.settings import Algorithm
from idp.oidc.signing.keys import KeyPair, generate_pairs
from idp.store import db
from idp.store.cache import configuration_changed
from idp.tenancy.tenant import Tenant, tenant_by_slug


@dataclass(frozen=True)
class _SlowParts:
    """Keys and hashes, made before the transaction so that it does not hold up a running server."""

    key_pairs: dict[Algorithm, KeyPair]
    password_hashes: dict[str, str]


class _RollBack(Exception):
    pass


def apply_file(
    file: ConfigFile, *, dry_run: bool = False, keep_edits: bool = False, restore_erased: bool = False
) -> Report:
    run = Run(Report(from_environment=file.from_environment), keep_edits, restore_erased)
    entries, erasures = file.configuration.tenant, Erasures()
    prepared = [_prepare(entry, dry_run) for entry in entries]
    with suppress(_RollBack), db.transaction():
        configuration_changed()  # From here on, what is read is not from the cache, and other changes wait.
        for entry, slow_parts in zip(entries, prepared, strict=True):
            with _at(f"tenant {entry.slug!r}"):
                _apply_tenant(run, entry, file, slow_parts, erasures)
        if dry_run:
            raise _RollBack
    return run.report


def _prepare(entry: TenantEntry, dry_run: bool) -> _SlowParts:
    tenant, with_password = tenant_by_slug(entry.slug), [user for user in entry.user if user.password]
    if dry_run:  # The guard of the last admin asks only whether there is a password.
        return _SlowParts({}, {user.username: "not hashed" for user in with_password})
    if tenant and tenant.directory.owns_accounts:
        return _SlowParts({}, {})
    new_users = (user for user in with_password if tenant is None or not isinstance(by_username(tenant, user), Same))
    hashes = {user.username: hasher().hash(user.password or "") for user in new_users}
    return _SlowParts({} if tenant else generate_pairs(), hashes)


def _apply_tenant(run: Run, entry: TenantEntry, file: ConfigFile, slow_parts: _SlowParts, erasures: Erasures) -> None:
    run, stored, later = replace(run, is_export=entry.exported), tenant_by_slug(entry.slug), Values()
    logo = file.logos.get(entry.slug)
    is_first_file = stored is not None and not was_ever_applied(stored)
    entry = with_secrets(run.report, entry, stored) if entry.exported else entry
    if stored:
        tenant, later = update_school(run, stored, entry, logo)
    else:
        tenant = create_school(run, entry, logo, slow_parts.key_pairs)
    run.report.issuers[tenant.slug] = tenant.issuer
    for area in entry.compat.chat.area if entry.compat and entry.compat.chat else ():
        apply_area(run, tenant, area)
    is_moving = entry.exported and stored is None  # Its people are not news to the school's other systems.
    if not is_moving:
        _apply_webhooks(run, tenant, entry)
    for client in entry.client:
        with _at(f"client {client.client_id!r}"):
            apply_client(run, tenant, client, file.icons.get(client.icon or ""))
    _apply_people(people := People(run, tenant, erasures, slow_parts.password_hashes), entry)
    for kind, names in ((Kind.ROLE, entry.roles), (Kind.GROUP, entry.groups)):
        for name in names:
            apply_label(run, tenant, kind, name)
    if is_moving:
        _apply_webhooks(run, tenant, entry)
    if later:
        change_settings(Actor.command_line(tenant), later)
    if is_first_file and people.created and erasures.unnamed(tenant):
        run.report.warn(
            f"tenant {tenant.slug}",
            "people were erased before Aldaba remembered whom; check that none is among those created now",
        )


def _apply_webhooks(run: Run, tenant: Tenant, entry: TenantEntry) -> None:
    for number, webhook in enumerate(entry.webhook, 1):
        with _at(f"webhook #{number}"):
            apply_webhook(run, tenant, webhook)


def _apply_people(people: People, entry: TenantEntry) -> None:
    for user in entry.user:
        with _at(f"user {user.username!r}"):
            people.apply(user)
    for user, account, roles in people.leaving:
        with _at(f"user {user.username!r}"):
            people.take_rank(account, roles)


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except Problem as problem:
        raise Problem(printable(f"{place}: {problem}")) from None
