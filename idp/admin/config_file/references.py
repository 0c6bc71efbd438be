"""`"${NAME}"` reads the environment, and `{ as-is = "…" }` is text that must not be read as anything else.

The escape is a table, and not another spelling of text, so that no text that a person can type is ever taken for it.
"""

import re
from typing import Any

from idp.validation import AsIs

AS_IS = "as-is"  # No attribute can have this name.
REFERENCE = re.compile(r"\$\{([A-Za-z_][A-Za-z0-9_]*)\}")
# Exports of schema 0006 escaped nothing. They are known by their heading, or by keys that nobody writes by hand.
_OLDER_HEADING = re.compile(r"^# Secrets and passwords are left out\. Applied here,", re.MULTILINE)
_OLDER_TENANT = {
    "guid",
    "enabled",
    "locale",
    "color",
    "policy",
    "captcha",
    "role_policy",
    "upstream",
    "webhook",
    "client",
}
_OLDER_POLICY_KEYS = 30
_OLDER_USER = {"status", "confirmed", "roles", "groups"}
# Where a pupil or a school's admin could have typed a reference, and can read what it becomes.
_TEXTS = {
    "name", "description", "bot", "username", "external_id", "given_name", "family_name", "attributes",
    "roles", "groups", "required_roles", "pupil_roles", "badge_roles", "agent_role", "admin_role",
}  # fmt: skip
_EITHER = {"client_id", "site_key", "audience", "scopes"}  # An operator may as well have written one by hand.


def escaped(value: Any) -> Any:
    """A document as the file holds it. TOML has no null, so those keys are left out."""
    if isinstance(value, dict):
        return {key: escaped(item) for key, item in value.items() if item is not None}
    if isinstance(value, list):
        return [escaped(item) for item in value]
    if isinstance(value, AsIs) or (isinstance(value, str) and REFERENCE.fullmatch(value)):
        return {AS_IS: str(value)}
    return value


def unescaped(value: Any) -> Any:
    is_escape = isinstance(value, dict) and len(value) == 1 and isinstance(value.get(AS_IS), str)
    return AsIs(value[AS_IS]) if is_escape else value


def with_older_exports_marked(document: dict[str, Any], text: str) -> dict[str, Any]:
    """Escape what an older release's export did not."""
    has_heading, tenants = _OLDER_HEADING.search(text), document.get("tenant")
    for tenant in tenants if isinstance(tenants, list) else ():
        if isinstance(tenant, dict) and not tenant.get("exported") and (has_heading or _looks_exported(tenant)):
            tenant.update(_marked(tenant, ""))
    return document


def _looks_exported(tenant: dict[str, Any]) -> bool:
    policy, captcha = (table if isinstance(table := tenant.get(key), dict) else {} for key in ("policy", "captcha"))
    has_idle_defaults = captcha.keys() >= {"version", "min_score"} and captcha.get("provider") != "recaptcha"
    has_whole_policy = len(policy) >= _OLDER_POLICY_KEYS and tenant.keys() >= {"enabled", "locale"}
    return has_idle_defaults or has_whole_policy or tenant.keys() >= _OLDER_TENANT


def _marked(value: Any, key: str) -> Any:
    if isinstance(value, dict):
        if isinstance(unescaped(value), AsIs) or (key == "user" and not value.keys() >= _OLDER_USER):
            return value
        return {name: _marked(item, key if key == "attributes" else name) for name, item in value.items()}
    if isinstance(value, list):
        return [_marked(item, key) for item in value]
    if key in _EITHER and isinstance(value, str) and REFERENCE.fullmatch(value):
        raise ValueError(
            f"{key}: an older release exported this file, so a school's admin may have typed {value[:100]}. If you "
            f'did, add `exported = true` to the tenant; if not, write {{ {AS_IS} = "{value[:100]}" }}'
        )
    return escaped(value) if key in _TEXTS else value
