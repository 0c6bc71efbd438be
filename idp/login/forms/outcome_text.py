"""The gate's outcomes and the password rules, in words."""

import math
from dataclasses import dataclass

from idp import clock
from idp.accounts.gate.checks import Outcome, Verdict
from idp.accounts.names import MAX_NAME_LENGTH, looks_like_address, tidy_name
from idp.accounts.passwords.hashing import MAX_PASSWORD_LENGTH
from idp.accounts.passwords.rules import Rule
from idp.i18n import _, ngettext
from idp.tenancy.policy import Policy


@dataclass(frozen=True)
class NameField:
    label: str
    type: str
    missing: str
    malformed: str


def name_field(policy: Policy) -> NameField:
    malformed = _("Please enter a valid e-mail address")
    match policy.login_with:
        case "email":
            return NameField(_("E-mail"), "email", _("Please enter your e-mail address"), malformed)
        case "username":
            return NameField(_("Username"), "text", _("Please enter your username"), malformed)
    return NameField(_("E-mail or username"), "text", _("Please enter your e-mail address or username"), malformed)


def name_error(policy: Policy, typed: str) -> str | None:
    name = tidy_name(typed[: 10 * MAX_NAME_LENGTH])
    if not name:
        return name_field(policy).missing
    if len(name) > MAX_NAME_LENGTH or len(typed) > 10 * MAX_NAME_LENGTH:
        return _("Use at most %(limit)s characters", limit=MAX_NAME_LENGTH)
    if policy.login_with == "email" and not looks_like_address(name):
        return name_field(policy).malformed
    return None


def password_error(typed: str, missing: str | None = None) -> str | None:
    """`missing` is for the login page, whose words for an empty field are fixed, and in another register."""
    if not typed:
        return missing or _("Type your password")
    if len(typed) > MAX_PASSWORD_LENGTH:
        return _("Use at most %(limit)s characters", limit=MAX_PASSWORD_LENGTH)
    return None


def refusal_words(policy: Policy, verdict: Verdict, wrong: str | None = None) -> str:
    if verdict.outcome is Outcome.WRONG:
        by_username = policy.login_with == "username"
        wrong = wrong or (_("The details entered are wrong") if by_username else _("Wrong e-mail or password"))
        if verdict.attempts_left is None:
            return wrong
        return _("%(wrong)s. Attempts left: %(left)s", wrong=wrong, left=verdict.attempts_left)
    return {
        Outcome.JUST_LOCKED: _("Account locked after too many attempts"),
        Outcome.LOCKED: _("Account locked. Contact the administrator"),
        Outcome.DISABLED: _("Account disabled. Contact the administrator"),
        Outcome.PENDING: _("Your account is waiting for approval"),
        Outcome.UNCONFIRMED: _("Account not confirmed. Check your e-mail"),
        Outcome.TEMPORARY_EXPIRED: _("Your temporary password has expired. Ask the administrator for a new one"),
        Outcome.EASY_SUSPENDED: _("This password no longer works for your account. Ask the school for a new one"),
        Outcome.CHALLENGE: challenge_needed(),
        Outcome.THROTTLED: _("Too many attempts. Wait a few minutes and try again"),
    }[verdict.outcome]


def challenge_needed() -> str:
    return _("Complete the security check and try again")


def verifier_down() -> str:
    return _("The security check is not available just now. Try again in a few minutes")


def refusal_hint(verdict: Verdict) -> str | None:
    if verdict.locked_until is None or verdict.locked_until == clock.FOREVER:
        return None
    minutes = math.ceil((verdict.locked_until - clock.now()).total_seconds() / 60)
    return ngettext("You can try again in %(num)s minute.", "You can try again in %(num)s minutes.", minutes)


def rule_words(policy: Policy, rule: Rule) -> str:
    return {
        Rule.LENGTH: _("At least %(count)s characters", count=policy.min_length),
        Rule.UPPER: _("An upper-case letter"),
        Rule.LOWER: _("A lower-case letter"),
        Rule.LETTER: _("A letter"),
        Rule.DIGIT: _("A number"),
        Rule.SPECIAL: _("A special character, such as ! @ # $"),
        Rule.NO_SPACES: _("No spaces"),
        Rule.NO_USERNAME: _("Does not contain your username"),
        Rule.NOT_COMMON: _("Is not a very common password"),
    }[rule]


def notice_words(name: str | None) -> str | None:
    """A URL names a notice and never carries its text, so that a link cannot put words in the school's mouth."""
    return {
        "expired": _("That took a while. Sign in again to continue."),
        "password_changed": _("Password updated successfully"),
        "confirmed": _("Your address is confirmed"),
        "confirmed_pending": _("Your address is confirmed. We will write to you when the school approves your account"),
        "sign_in_again": _("For your security, sign in again and then repeat what you were doing."),
        "password_first": _("Sign in with your password to set up a second step."),
        "saved": _("Your changes are saved"),
        "email_sent": _("We have written to the new address. Open the message to finish the change"),
        "session_ended": _("That session has ended"),
        "access_withdrawn": _("The application no longer has access"),
    }.get(name or "")
