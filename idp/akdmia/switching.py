"""Bringing AKDMIA's schools in as tenants, and moving one out of AKDMIA for good."""

import re
from collections.abc import Iterator
from itertools import count

import sqlalchemy as sa

from idp import clock
from idp.accounts.account import Account
from idp.accounts.labels import Kind, labels_of, set_labels
from idp.accounts.names import folded
from idp.accounts.passwords.hash_formats import is_readable
from idp.accounts.people import NameTaken, claim_names
from idp.accounts.tables import accounts, login_names, past_passwords
from idp.admin.actor import OPERATORS, Actor, Rank
from idp.admin.schools.tenants import new_tenant
from idp.akdmia.directory import AkdmiaDirectory
from idp.akdmia.pool import AkdmiaError
from idp.akdmia.school import as_akdmia_has_it, facts_of, master_link, read_facts
from idp.akdmia.settings import AkdmiaSettings, settings_of, uses_akdmia
from idp.akdmia.statements import Statements
from idp.errors import Problem
from idp.store import db
from idp.tenancy.directory_settings import BuiltInSettings
from idp.tenancy.logos import save_logo
from idp.tenancy.policy import MAX_HISTORY
from idp.tenancy.registry import TenantSettings, save_tenant
from idp.tenancy.tenant import Tenant, all_tenants, tenant_by_id


def akdmia_tenants(slug: str | None) -> list[Tenant]:
    """All of them, or the one with this slug."""
    return [tenant for tenant in all_tenants() if uses_akdmia(tenant) and slug in (None, tenant.slug)]


def settings_to_copy(slug: str | None) -> AkdmiaSettings:
    if not (tenants := akdmia_tenants(slug)):
        raise Problem("set IDP_AKDMIA_CONNECTION, or name with --like a school that uses AKDMIA")
    return settings_of(tenants[0])


def sync_schools(settings: AkdmiaSettings, *, dry_run: bool) -> Iterator[tuple[bool, str]]:
    """For each row of ColegiosDB: whether all went well, and what happened. A tenant that exists is left as it is."""
    with master_link(settings) as link:
        guids = sorted({str(row[0]).lower() for row in link.rows(Statements(settings.names)["all_databases"])})
    known = {tenant.guid: tenant.slug for tenant in all_tenants()}
    for guid in guids:
        if guid in known:
            yield True, f"{known[guid]} exists"
            continue
        try:
            name = read_facts(settings, guid).name or guid
        except AkdmiaError as error:
            yield False, f"{guid} is left out: {error}"
            continue
        base = "-".join(re.findall("[a-z0-9]+", folded(name)))[:56].strip("-") or "colegio"
        slugs = (base if number == 1 else f"{base}-{number}" for number in count(1))
        known[guid] = slug = next(each for each in slugs if each not in (OPERATORS, *known.values()))
        if not dry_run:
            tenant = new_tenant(TenantSettings(slug=slug, name=name, guid=guid, directory=settings))
            Actor.command_line(tenant).note(f"create tenant {slug}")
        yield True, f"create tenant {slug}: {name}"


def migrate_school(actor: Actor) -> tuple[int, list[str]]:
    """Return how many people moved, and who has no usable password. AKDMIA is only read."""
    actor.require(Rank.OPERATOR)
    if not uses_akdmia(actor.tenant):
        raise Problem(f"{actor.tenant.slug} does not use AKDMIA")
    tenant = as_akdmia_has_it(actor.tenant)
    facts, directory = facts_of(tenant), AkdmiaDirectory(tenant)
    directory.mirror_everyone()
    ids = db.values(sa.select(accounts.c.id).where(tenant.owns(accounts), accounts.c.directory_key.is_not(None)))
    people = [
        (account, directory.recent_hashes(account, MAX_HISTORY)) for account in map(directory.get, ids) if account
    ]
    with db.transaction():
        built_in = TenantSettings(slug=tenant.slug, name=tenant.name, policy=tenant.policy, directory=BuiltInSettings())
        save_tenant(built_in)
        if facts.logo:
            save_logo(tenant_by_id(tenant.id), facts.logo)
        # Whoever AKDMIA no longer has stays out, and holds no name.
        db.change(login_names.delete().where(tenant.owns(login_names)))
        db.change(
            accounts.update()
            .where(tenant.owns(accounts))
            .values(status="disabled", password_hash=None, directory_key=None)
        )
        for account, hashes in people:
            _move(tenant, account, hashes)
        actor.note(f"migrate tenant {tenant.slug} out of AKDMIA")
    return len(people), [account.username for account, _hashes in people if not is_readable(account.password_hash)]


def _move(tenant: Tenant, account: Account, hashes: list[str]) -> None:
    failures = account.failures
    update = accounts.update().where(tenant.owns(accounts), accounts.c.id == account.id)
    db.change(
        update.values(
            status=account.status,
            password_hash=account.password_hash if is_readable(account.password_hash) else None,
            password_changed_at=account.password_changed_at,
            failed_attempts=failures.count,
            last_failure_at=clock.now() if failures.count else None,
            locked_until=failures.locked_until,
        )
    )
    past = [stored for stored in hashes if stored != account.password_hash and is_readable(stored)]
    for position, stored in enumerate(reversed(past), 1):
        db.insert(past_passwords, tenant_id=tenant.id, account_id=account.id, position=position, password_hash=stored)
    roles = labels_of(tenant, account.id).roles
    set_labels(tenant, account.id, Kind.DIRECTORY_ROLE, [])
    set_labels(tenant, account.id, Kind.ROLE, roles)
    try:
        claim_names(tenant, account.id)
    except NameTaken as taken:
        raise Problem(
            f"nothing was moved: the {taken.key} of {account.username} is someone else's too; mend it in AKDMIA"
        ) from None
