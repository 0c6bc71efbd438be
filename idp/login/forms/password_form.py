"""The fields with which a person chooses a password, on whichever page."""

from dataclasses import dataclass, field

from flask import request

from idp.accounts.passwords.hashing import normal_password
from idp.accounts.passwords.rules import Rule, rules_of
from idp.i18n import _, ngettext
from idp.login.forms import outcome_text
from idp.login.passwords.changing import BreaksRules, NotConfirmed, PasswordRefused, SetElsewhere, UsedBefore
from idp.tenancy.policy import Policy


@dataclass(frozen=True)
class RuleLine:
    name: Rule
    text: str
    broken: bool


@dataclass
class PasswordForm:
    policy: Policy
    username: str
    errors: dict[str, str | None] = field(default_factory=dict)
    broken: list[Rule] = field(default_factory=list)

    @property
    def rules(self) -> list[RuleLine]:
        policy = self.policy
        return [RuleLine(rule, outcome_text.rule_words(policy, rule), rule in self.broken) for rule in rules_of(policy)]

    def read(self) -> str | None:
        """The new password, if this and every other field of the form is in order."""
        new, again = request.form.get("new_password", ""), request.form.get("confirm_password", "")
        if error := outcome_text.password_error(new):
            self.errors["new_password"] = error if new else _("Please enter a new password")
        elif outcome_text.password_error(again) or normal_password(new) != normal_password(again):
            self.errors["confirm_password"] = _("The passwords do not match")
        return None if any(self.errors.values()) else new

    def explain(self, refusal: PasswordRefused) -> None:
        match refusal:
            case BreaksRules(rules, policy):
                self.broken = rules
                missing = "; ".join(outcome_text.rule_words(policy, rule).lower() for rule in rules)
                self.errors["new_password"] = _("The password does not meet these rules: %(rules)s", rules=missing)
            case SetElsewhere(directory):
                self.errors["new_password"] = _(
                    "%(directory)s keeps this school's accounts. Do that there.", directory=directory
                )
            case UsedBefore(history):
                self.errors["new_password"] = ngettext(
                    "The new password must differ from the current one",
                    "You cannot reuse one of your last %(num)s passwords",
                    history,
                )
            case NotConfirmed(verdict):
                wrong = _("The current password is wrong")
                self.errors["current_password"] = outcome_text.refusal_words(self.policy, verdict, wrong)
            case _:
                self.errors["new_password"] = _("Something went wrong. Please try again")
