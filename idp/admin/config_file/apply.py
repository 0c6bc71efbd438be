"""Creating or updating everything that a configuration file lists, whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from urllib.parse import urlsplit

from idp import clock
from idp.accounts.account import Account, PasswordState, Status
from idp.accounts.directories.interface import directory_of
from idp.accounts.labels import labels_of
from idp.accounts.matching import Doubt, Nobody, Same, Wanted, described, match_person
from idp.accounts.passwords.hashing import hasher
from idp.accounts.passwords.rules import broken_rules
from idp.accounts.people import InitialState, Profile, create_account, require_own_directory, update_profile
from idp.accounts.role_policy import policy_of_roles
from idp.admin.actor import COMMAND_LINE, Actor
from idp.admin.config_file.reading import ConfigFile
from idp.admin.config_file.schema import TenantEntry, UserEntry
from idp.admin.schools.directory_change import check_directory_change
from idp.audit.trail import Event, record
from idp.compat.chat.areas import save_area
from idp.errors import Problem
from idp.oidc.clients.registry import save_client
from idp.oidc.clients.settings import Algorithm
from idp.oidc.logout.enforcement import CLIENT_RULES, TENANT_RULES, enforce_rules
from idp.oidc.signing.keys import KeyPair, add_keys, generate_pairs
from idp.outbox.webhooks import save_webhook
from idp.store import db
from idp.tenancy.logos import save_logo
from idp.tenancy.registry import save_tenant
from idp.tenancy.tenant import Tenant, tenant_by_slug


@dataclass
class Report:
    changes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    issuers: dict[str, str] = field(default_factory=dict)

    def note(self, what: str, changed: list[str] | None) -> None:
        if changed != []:
            self.changes.append(f"create {what}" if changed is None else f"change {what}: {', '.join(changed)}")


@dataclass(frozen=True)
class _SlowParts:
    """Keys and hashes, made before the transaction so that it does not hold up a running server."""

    key_pairs: dict[Algorithm, KeyPair]
    password_hashes: dict[str, str]


class _RollBack(Exception):
    pass


def apply_file(file: ConfigFile, *, dry_run: bool = False) -> Report:
    report, entries = Report(), file.configuration.tenant
    prepared = [_SlowParts({}, {}) if dry_run else _prepare(entry) for entry in entries]
    with suppress(_RollBack), db.transaction():
        for entry, slow_parts in zip(entries, prepared, strict=True):
            with _at(f"tenant {entry.slug!r}"):
                _apply_tenant(entry, file.logos.get(entry.slug), slow_parts, report)
        if dry_run:
            raise _RollBack
    return report


def _prepare(entry: TenantEntry) -> _SlowParts:
    tenant = tenant_by_slug(entry.slug)
    if tenant and tenant.directory.owns_accounts:
        return _SlowParts({}, {})
    new_users = (user for user in entry.user if tenant is None or not isinstance(_match(tenant, user), Same))
    hashes = {user.username: hasher().hash(user.password) for user in new_users if user.password}
    return _SlowParts({} if tenant else generate_pairs(), hashes)


def _apply_tenant(entry: TenantEntry, logo: bytes | None, slow_parts: _SlowParts, report: Report) -> None:
    check_directory_change(entry)
    tenant, changed = save_tenant(entry)
    if changed is None:
        add_keys(tenant, slow_parts.key_pairs, clock.now())
    rules_changed = bool(TENANT_RULES.intersection(changed or ()))
    if logo and save_logo(tenant, logo) and changed is not None:
        changed.append("logo")
    report.issuers[tenant.slug] = tenant.issuer
    _note_setting(tenant, f"tenant {tenant.slug}", changed, report)
    for area in entry.compat.chat.area if entry.compat and entry.compat.chat else ():
        _note_setting(tenant, f"area {tenant.slug}/{area.id}", save_area(tenant, area), report)
    for number, webhook in enumerate(entry.webhook, 1):
        with _at(f"webhook #{number}"):
            _note_setting(
                tenant, f"webhook {tenant.slug}/{urlsplit(webhook.url).netloc}", save_webhook(tenant, webhook), report
            )
    for client in entry.client:
        with _at(f"client {client.client_id!r}"):
            changed = save_client(
                tenant, client, enabled=client.enabled, secret=client.secret, previous_secret=client.previous_secret
            )
        rules_changed |= bool(CLIENT_RULES.intersection(changed or ()))
        _note_setting(tenant, f"client {tenant.slug}/{client.client_id}", changed, report)
    for user in entry.user:
        with _at(f"user {user.username!r}"):
            _apply_user(tenant, user, slow_parts.password_hashes.get(user.username), report)
    if rules_changed:
        enforce_rules(tenant)


def _apply_user(tenant: Tenant, user: UserEntry, hashed: str | None, report: Report) -> None:
    require_own_directory(tenant)
    Actor.command_line(tenant).check_roles(user.roles or ())
    what = f"user {tenant.slug}/{user.username}"
    match _match(tenant, user):
        case Same(account):
            report.note(what, update_profile(tenant, account, user, COMMAND_LINE))
            return
        case Doubt(holder) | Nobody(holder) if holder and _says_nothing_new(tenant, holder, user):
            return
        case Doubt() as doubt:
            raise doubt.refusal()
        case Nobody(squatter) if squatter:
            raise Problem(
                f"{described(squatter)} is an unconfirmed registration of that address; `idp users add` takes it over"
            )
    forced = PasswordState.MUST_CHANGE if user.must_change_password else PasswordState.OWN
    state = InitialState(
        password_hash=user.password_hash or hashed,
        password_state=PasswordState.TEMPORARY if user.temporary_password else forced,
        password_changed_at=user.password_changed_at,
        status=Status(user.status),
        confirmed=user.confirmed,
        locked=user.locked,
    )
    create_account(tenant, user, state, COMMAND_LINE)
    report.note(what, None)
    stays = user.password if state.password_state is PasswordState.OWN else None
    if stays and (broken := broken_rules(policy_of_roles(tenant, user.roles or ()), user.username, stays)):
        report.warnings.append(f"{what}: the password breaks the tenant's rules ({', '.join(broken)})")


def _match(tenant: Tenant, user: UserEntry) -> Same[Account] | Nobody[Account] | Doubt[Account]:
    """The file knows people by username alone, so it can change an id and never renames anyone."""
    wanted = replace(Wanted.of(user), external_id=None, gives_id=user.external_id is not None)
    return match_person(directory_of(tenant), wanted, by="username")


def _says_nothing_new(tenant: Tenant, holder: Account, user: UserEntry) -> bool:
    """An export lists people who registered by themselves too, and must apply as it is."""
    held = labels_of(tenant, holder.id)
    now = vars(holder) | {"roles": held.roles, "groups": held.groups}
    said = user.model_dump(include=set(Profile.model_fields), exclude_none=True)
    same = all((sorted(value) if isinstance(value, list) else value) == now[key] for key, value in said.items())
    return same and not (user.password or user.password_hash)


def _note_setting(tenant: Tenant, what: str, changed: list[str] | None, report: Report) -> None:
    report.note(what, changed)
    if changed != []:
        record(tenant, Event.CONFIGURATION_CHANGED, COMMAND_LINE, change=report.changes[-1])


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except Problem as problem:
        raise Problem(f"{place}: {problem}") from None
