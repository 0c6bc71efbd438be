"""Stored values in the reader's language. What the school wrote itself is shown as it is."""

from collections.abc import Iterable, Mapping
from typing import Any

from idp.accounts.labels import role_name
from idp.admin.console.forms import Field
from idp.i18n import _
from idp.tenancy.zones import zone_label


def listed(names: Iterable[str]) -> str:
    return ", ".join(names)


def scope_name(scope: str) -> str:
    return {
        "openid": _("school and roles"),
        "profile": _("name and username"),
        "email": _("e-mail address"),
        "phone": _("phone number"),
        "groups": _("groups"),
        "offline_access": _("access after signing out"),
        "idp:admin": _("managing the school"),
    }.get(scope, scope)


def change_in_words(label: str, field: Field | None, values: Mapping[str, Any], *, by_role: bool = False) -> str:
    """`values` is empty for a secret, an erased person, or an entry of an earlier release."""
    if not values:
        return _("%(what)s: changed.", what=label)
    old, new = values["from"], values["to"]
    if by_role and old is None:
        return _("%(what)s: it followed the school's rule, and is now %(new)s.", what=label, new=_value(field, new))
    if by_role and new is None:
        return _("%(what)s: it was %(old)s, and now follows the school's rule.", what=label, old=_value(field, old))
    if old is None:
        return _("%(what)s: set to %(new)s.", what=label, new=_value(field, new))
    if new is None:
        return _("%(what)s: removed; it was %(old)s.", what=label, old=_value(field, old))
    return _("%(what)s: from %(old)s to %(new)s.", what=label, old=_value(field, old), new=_value(field, new))


def _value(field: Field | None, value: Any) -> str:
    if isinstance(value, bool):
        value = _("Yes") if value else _("No")
    elif isinstance(value, int | float):
        return str(value)
    items = value if isinstance(value, list) else [value]
    return _("“%(text)s”", text=listed(_item(field, str(item)) for item in items))


def _item(field: Field | None, item: str) -> str:
    if field is None:
        return item
    if field.name.endswith(("roles", "_role")):
        return role_name(item)
    if field.name in ("scopes", "timezone"):
        return scope_name(item) if field.name == "scopes" else zone_label(item)
    return str(next((option[1] for option in field.options if option[0] == item), item))
