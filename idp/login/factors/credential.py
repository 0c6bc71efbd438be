"""The credential that a change of second factors needs. An open session is not one: a classmate can find it open."""

from dataclasses import dataclass

from flask import request

from idp.accounts.account import Account
from idp.accounts.gate.checks import confirm_password
from idp.errors import Problem
from idp.i18n import _
from idp.login.forms import outcome_text
from idp.tenancy.tenant import Tenant
from idp.web.context import current_source


@dataclass(frozen=True)
class PasswordField:
    """On a form that asks for the password. `other_way` leads to the login page, for someone who uses none."""

    other_way: str | None = None


class WrongPassword(Problem):
    pass


def require_password(tenant: Tenant, account: Account) -> None:
    """A wrong one counts like any other guess."""
    password = request.form.get("current_password", "")
    if error := outcome_text.password_error(password):
        raise WrongPassword(error)
    verdict = confirm_password(tenant, account, password, current_source())
    if verdict.account is None:
        raise WrongPassword(outcome_text.refusal_words(tenant.policy, verdict, _("The current password is wrong")))
