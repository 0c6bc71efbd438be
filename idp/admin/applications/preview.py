"""What would happen if one person opened one application now. It signs nothing and writes nothing."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from idp.accounts.account import Account, Status
from idp.accounts.factors import has_second_factor
from idp.accounts.labels import labels_of
from idp.accounts.role_policy import easy_password_is_suspended, policy_of_roles
from idp.admin.actor import Actor, Rank
from idp.oidc.claims import Disclosure
from idp.oidc.clients.registry import Client


class Obstacle(StrEnum):
    SWITCHED_OFF = "switched_off"
    NO_SIGN_IN = "no_sign_in"
    DISABLED = "disabled"
    PENDING = "pending"
    UNCONFIRMED = "unconfirmed"
    LOCKED = "locked"
    ROLE = "role"


class Caveat(StrEnum):
    NO_PASSWORD = "no_password"
    PASSWORD_RAN_OUT = "password_ran_out"
    PASSWORD_SUSPENDED = "password_suspended"
    CHANGE_PASSWORD = "change_password"
    SET_UP_FACTOR = "set_up_factor"
    CONSENT = "consent"
    NO_ADDRESS = "no_address"


@dataclass(frozen=True)
class Preview:
    account: Account
    obstacles: list[Obstacle]  # Any one of them keeps the person out.
    caveats: list[Caveat]
    id_token: dict[str, Any]
    userinfo: dict[str, Any]
    access_token: dict[str, Any]


def preview(actor: Actor, client: Client, account: Account) -> Preview:
    """The claims are those of every scope that the application may ask for."""
    actor.require(Rank.ADMIN)
    tenant, settings = actor.tenant, client.settings
    labels = labels_of(tenant, account.id)
    policy = policy_of_roles(tenant, labels.roles)
    told = Disclosure(tenant, client, account, labels, client.scopes_for_people(settings.scopes), {})
    has_openid = "openid" in told.scopes
    id_token, userinfo = (told.in_id_token(), told.in_userinfo()) if has_openid else ({}, {})
    obstacles = {
        Obstacle.SWITCHED_OFF: not client.enabled,
        Obstacle.NO_SIGN_IN: not (client.check_grant_type("authorization_code") and told.scopes),
        Obstacle.DISABLED: account.status is Status.DISABLED,
        Obstacle.PENDING: account.status is Status.PENDING,
        Obstacle.UNCONFIRMED: not account.confirmed,
        Obstacle.LOCKED: account.failures.locked,
        Obstacle.ROLE: not client.admits(labels.roles),
    }
    ran_out, suspended = account.temporary_password_expired(tenant.policy), easy_password_is_suspended(tenant, account)
    caveats = {
        Caveat.NO_PASSWORD: account.password_hash is None,
        Caveat.PASSWORD_RAN_OUT: ran_out,
        Caveat.PASSWORD_SUSPENDED: suspended,
        Caveat.CHANGE_PASSWORD: account.must_change_password(policy) and not (ran_out or suspended),
        Caveat.SET_UP_FACTOR: (settings.require_mfa or policy.require_mfa) and not has_second_factor(tenant, account),
        Caveat.CONSENT: settings.consent,
        Caveat.NO_ADDRESS: "email" in told.scopes and not (account.email or settings.placeholder_email),
    }
    return Preview(
        account,
        [each for each, holds in obstacles.items() if holds],
        [each for each, holds in caveats.items() if holds],
        id_token,
        userinfo,
        told.in_access_token(),
    )
