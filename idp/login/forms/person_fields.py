"""Reading a name or an address from a form. A fault is added to `errors`, in the person's words."""

from flask import request

from idp.accounts.names import MAX_NAME_LENGTH, check_email, check_phone
from idp.i18n import _
from idp.validation import line_of_text

Errors = dict[str, str | None]


def read_names(errors: Errors, *, required: bool = True) -> dict[str, str | None]:
    names: dict[str, str | None] = {}
    for field in ("given_name", "family_name"):
        typed = " ".join(request.form.get(field, "").split())
        try:
            names |= {field: line_of_text(MAX_NAME_LENGTH)(typed)} if typed or required else {}
        except ValueError:
            too_long = _("Use at most %(limit)s characters", limit=MAX_NAME_LENGTH)
            errors[field] = too_long if typed and typed.isprintable() else _("Please fill in this field")
    return names


def read_email(errors: Errors) -> str | None:
    typed = request.form.get("email", "")
    try:
        return check_email(typed[:1000])
    except ValueError:
        errors["email"] = _("Type a valid e-mail address") if typed else _("Type your e-mail address")
        return None


def read_phone(errors: Errors, country: str | None) -> str | None:
    try:
        return check_phone(request.form.get("phone", "")[:100], country)
    except ValueError:
        errors["phone"] = _("Please enter a valid phone number, such as +1 809 555 0142")
        return None
