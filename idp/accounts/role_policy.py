"""The rules that hold for one person. Among their roles, the strictest value of each key wins."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from idp.accounts.account import Account
from idp.accounts.labels import TEACHER_ROLE, are_a_pupils, is_teacher, labels_of
from idp.tenancy.policy import Policy, RolePolicy
from idp.tenancy.tenant import Tenant

STRICTEST: dict[str, Callable[[list[Any]], Any]] = dict.fromkeys(RolePolicy.model_fields, max) | {
    "allow_spaces": min,
    "idle_minutes": min,
    "expiry_months": lambda months: min(filter(None, months), default=0),
}


def policy_for(tenant: Tenant, account: Account) -> Policy:
    depends_on_roles = tenant.role_policy or account.has_easy_password
    return policy_of_roles(tenant, labels_of(tenant, account.id).roles) if depends_on_roles else tenant.policy


def policy_of_roles(tenant: Tenant, roles: Sequence[str]) -> Policy:
    """Its `easy_password_roles` is empty unless these roles allow an easy password."""
    # The rules for teachers, such as a second factor, go with the power, whichever role gives it.
    policy = _strictest(tenant, [*roles, TEACHER_ROLE] if is_teacher(tenant, roles) else roles)
    if policy.easy_password_roles and not allow_easy_password(tenant, roles):
        return policy.model_copy(update={"easy_password_roles": []})
    return policy


def allow_easy_password(tenant: Tenant, roles: Sequence[str]) -> bool:
    named = {role.casefold() for role in tenant.policy.easy_password_roles}
    return any(role.casefold() in named for role in roles) and are_a_pupils(tenant, roles)


def easy_password_is_suspended(tenant: Tenant, account: Account) -> bool:
    """Its holder has no role, or one that is not a pupil's. Asked at each use, so it does not matter how that came.

    Forcing a change would not do: whoever saw the card could be the one to make it.
    """
    return account.has_easy_password and not are_a_pupils(tenant, labels_of(tenant, account.id).roles)


def _strictest(tenant: Tenant, roles: Iterable[str]) -> Policy:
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
