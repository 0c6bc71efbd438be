"""Codes from an authenticator app (RFC 6238): SHA-1, six digits, thirty seconds. Each is good once."""

import base64
import secrets

import pyotp

from idp import base64url, clock
from idp.accounts.account import Account
from idp.accounts.factors import Kind, advance_counter, factors_of
from idp.store.vault import same, vault
from idp.tenancy.tenant import Tenant

STEP_SECONDS = 30


def new_setup() -> str:
    return secrets.token_urlsafe(16)


def seed_for(account: Account, setup: str) -> str:
    """Derived from the form's own value, so that nothing is stored before the first code proves the app works."""
    digest = vault().digest("totp seed", account.id, account.security_stamp, setup)
    return base64.b32encode(base64url.decode(digest)[:20]).decode()


def uri_for(tenant: Tenant, account: Account, seed: str) -> str:
    return pyotp.TOTP(seed).provisioning_uri(
        name=account.username.replace(":", " "), issuer_name=tenant.name.replace(":", " ")
    )


def step_of(seed: str, code: str) -> int | None:
    """The time step whose code this is. One either side allows for a slow hand and a wrong clock."""
    now, generator = clock.epoch() // STEP_SECONDS, pyotp.HOTP(seed)
    return max((step for step in (now - 1, now, now + 1) if same(generator.at(step), code)), default=None)


def spend_code(tenant: Tenant, account: Account, code: str) -> bool:
    for factor in factors_of(tenant, account, Kind.TOTP):
        if (step := step_of(factor.data.decode(), code)) is not None:
            return advance_counter(tenant, factor, step)
    return False
