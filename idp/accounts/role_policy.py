"""The rules that hold for one person. Among their roles, the strictest value of each key wins."""

from collections.abc import Callable, Iterable
from typing import Any

from idp.accounts.account import Account
from idp.accounts.labels import labels_of
from idp.tenancy.policy import Policy, RolePolicy
from idp.tenancy.tenant import Tenant

STRICTEST: dict[str, Callable[[list[Any]], Any]] = dict.fromkeys(RolePolicy.model_fields, max) | {
    "allow_spaces": min,
    "idle_minutes": min,
    "expiry_months": lambda months: min(filter(None, months), default=0),
}


def policy_for(tenant: Tenant, account: Account) -> Policy:
    return policy_of_roles(tenant, labels_of(tenant, account.id).roles) if tenant.role_policy else tenant.policy


def policy_of_roles(tenant: Tenant, roles: Iterable[str]) -> Policy:
    """What a role does not say, the tenant's policy says for it. So a lax role never weakens another."""
    if not tenant.role_policy:
        return tenant.policy
    usual, held = vars(tenant.policy), []
    for role in roles:
        named = [rules for name, rules in tenant.role_policy.items() if name.casefold() == role.casefold()]
        held += [usual | rules.model_dump(exclude_none=True) for rules in named] or [usual]
    if not held:
        return tenant.policy
    return tenant.policy.model_copy(update={key: pick([each[key] for each in held]) for key, pick in STRICTEST.items()})


def is_looser(policy: Policy, than: Policy) -> bool:
    """In any one rule that a role can set."""
    return any(pick([vars(policy)[key], vars(than)[key]]) != vars(policy)[key] for key, pick in STRICTEST.items())
