"""What a leak gave away that new keys do not take back, school by school, and what to do about each."""

from collections.abc import Iterator

import sqlalchemy as sa

from idp import clock
from idp.accounts.account import PasswordState
from idp.accounts.factors import Kind
from idp.accounts.tables import accounts, badges, factors
from idp.login.tables import tickets
from idp.outbox.tables import push_subscriptions, webhooks
from idp.store import db
from idp.tenancy.tenant import Tenant, all_tenants


def exposure() -> list[str]:
    """Lines for the operator. They hold no secret, and name nobody."""
    lines = []
    for tenant in all_tenants():
        found = [
            f"  {what}: {count}. {remedy}" for what, count, remedy in (*_people(tenant), *_secrets(tenant)) if count
        ]
        lines += [f"{tenant.slug}:", *(found or ["  Nothing to reissue."])]
    return lines


def _people(tenant: Tenant) -> Iterator[tuple[str, int, str]]:
    def count(column: sa.Column[str], *conditions: sa.ColumnElement[bool]) -> int:
        return int(db.value(sa.select(sa.func.count(column.distinct())).where(tenant.owns(column.table), *conditions)))

    has_password = accounts.c.password_hash.is_not(None)
    yield (
        "Passwords whose hashes are open to guessing",
        count(accounts.c.id, has_password, accounts.c.directory_key.is_(None)),
        'They still work. Use "Require a password change" in the console, and reset those of the admins.',
    )
    yield (
        "Temporary passwords",
        count(accounts.c.id, has_password, accounts.c.password_state == PasswordState.TEMPORARY),
        "They still work, and the leak shows any that was waiting to be sent or printed. Reset them.",
    )
    yield (
        "Easy passwords",
        count(accounts.c.id, accounts.c.password_state == PasswordState.EASY),
        "They still work, and are short enough to be found from their hashes. Reset them.",
    )
    yield (
        "Authenticator apps (TOTP seeds)",
        count(factors.c.account_id, factors.c.kind == Kind.TOTP),
        "They still work, for whoever has the backup too. Have each person remove theirs and set it up again.",
    )
    yield (
        "People with backup codes",
        count(factors.c.account_id, factors.c.kind == Kind.BACKUP),
        'The rotation deletes the codes, which can be worked out. Each person makes new ones in "My account".',
    )
    yield (
        "QR badges",
        count(badges.c.account_id),
        "They still work. No backup shows one, but a copy of the database can show those printed together in the hour "
        "before it was taken. Print those again.",
    )
    yield (
        "People with an unused link or code",
        count(tickets.c.account_id, tickets.c.expires_at > clock.now()),
        "The rotation voids them. Send invitations again; people can ask for the others themselves.",
    )
    yield (
        "Push subscriptions",
        count(push_subscriptions.c.endpoint_hash),
        "The rotation deletes them. Each browser must unsubscribe, and subscribe with the new VAPID public key.",
    )
    yield "Webhook secrets", count(webhooks.c.id), "Give each webhook a new secret, here and at its receiver."


def _secrets(tenant: Tenant) -> Iterator[tuple[str, int, str]]:
    providers = [each.id for each in tenant.upstream if each.secret]
    yield (
        f"Secrets of sign-in providers ({', '.join(providers)})",
        len(providers),
        "Make a new one at each provider, save it here, and revoke the old one.",
    )
    yield "CAPTCHA secrets", bool(tenant.captcha.secret) * 1, "Make a new one at the vendor, and save it here."
    yield (
        "Directory connection strings",
        sum(bool(getattr(tenant.directory, key)) for key in tenant.directory.secret_keys),
        "Change each login's password at the directory, and apply the new string. "
        "Treat the password hashes that the login can read as leaked too.",
    )
    apis = [name for name, api in tenant.compat if api and api.hs256_secret]
    yield (
        f"HS256 secrets ({', '.join(apis)})",
        len(apis),
        "A back end that checks these tokens itself accepts forged ones. Set a new hs256_secret here and there.",
    )
    chat = tenant.compat.chat
    if chat and chat.vapid_private_key:
        yield "VAPID keys", 1, "Set a new vapid_private_key, and give its public key to the front end."
    elif chat:
        yield (
            "VAPID keys",
            1,
            "The rotation replaces it. A front end that has the public key built in needs the new one.",
        )
