"""The field that switches easy passwords on, with how strong they are under the school's own lockout."""

from flask import has_request_context

from idp.accounts.passwords.easy import strength
from idp.admin.console.forms import Field, picked
from idp.admin.console.pickers import Picker
from idp.i18n import _
from idp.tenancy.policy import Policy
from idp.web.context import current_tenant


def easy_passwords_field() -> Field:
    policy = current_tenant().policy if has_request_context() else Policy()
    found = strength(policy)
    if found.guesses_a_day is None:
        lockout = _(
            "A guesser is locked out after %(attempts)s tries, until someone unlocks the account.",
            attempts=policy.max_attempts,
        )
    else:
        lockout = _(
            "Your lockout allows %(guesses)s guesses a day: "
            "a year of them has 1 chance in %(odds)s of finding a pupil's.",
            guesses=found.guesses_a_day,
            odds=found.one_in_a_year,
        )
    about = _(
        "For small children: three words and two digits, like “moon train soup 47”, which need not be changed. "
        "Only roles that pupils have. Their strength is %(bits)s bits.",
        bits=found.bits,
    )
    return picked("easy_password_roles", _("Roles that get easy passwords"), Picker.AMONG_PUPILS, f"{about} {lockout}")
