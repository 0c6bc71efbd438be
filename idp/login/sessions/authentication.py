"""How and when someone showed who they are."""

from dataclasses import dataclass, replace
from datetime import datetime

from idp import clock
from idp.accounts.account import Account
from idp.accounts.role_policy import easy_password_is_suspended
from idp.tenancy.tenant import Tenant

PASSWORD, BADGE, UPSTREAM, MULTI_FACTOR = "pwd", "badge", "fed", "mfa"


@dataclass(frozen=True)
class Proof:
    methods: tuple[str, ...]  # RFC 8176 names, where it has one.
    at: datetime
    shared: bool = False  # On a computer that others use.
    credential_at: datetime | None = None  # When a provider says that they signed in there, which may be long before.

    @property
    def auth_time(self) -> datetime:
        """When the person last gave a credential, here or at a provider. A session's length counts from `at`."""
        return self.credential_at or self.at

    @property
    def has_two_factors(self) -> bool:
        return MULTI_FACTOR in self.methods

    @property
    def may_be_silent(self) -> bool:
        """By a provider alone, which did not say when it last asked who they are."""
        return self.methods == (UPSTREAM,) and self.credential_at is None

    def within(self, seconds: int | None) -> bool:
        return seconds is None or (clock.now() - self.auth_time).total_seconds() < seconds

    def is_outgrown(self, tenant: Tenant, account: Account) -> bool:
        """It rests on an easy password, which the account's roles no longer allow."""
        return PASSWORD in self.methods and easy_password_is_suspended(tenant, account)

    def and_second(self, method: str) -> "Proof":
        """It keeps its time: a second factor alone does not make a sign-in recent."""
        return replace(self, methods=tuple(dict.fromkeys((*self.methods, method, MULTI_FACTOR))))
