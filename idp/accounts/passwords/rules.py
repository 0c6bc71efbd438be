"""What a new password must look like."""

import re
from collections.abc import Callable
from enum import StrEnum
from functools import cache

from idp.accounts.names import normal_name
from idp.accounts.passwords.hashing import MAX_PASSWORD_LENGTH, normal_password
from idp.tenancy.policy import Policy

MOST_COMMON = 1000


class Rule(StrEnum):
    """static/forms.js ticks these off by the same names."""

    LENGTH = "length"
    UPPER = "upper"
    LOWER = "lower"
    LETTER = "letter"
    DIGIT = "digit"
    SPECIAL = "special"
    NO_SPACES = "no_spaces"
    NO_USERNAME = "no_username"
    NOT_COMMON = "not_common"


def rules_of(policy: Policy) -> list[Rule]:
    switches = {
        Rule.UPPER: policy.require_upper,
        Rule.LOWER: policy.require_lower,
        Rule.LETTER: policy.require_letter and not (policy.require_upper or policy.require_lower),
        Rule.DIGIT: policy.require_digit,
        Rule.SPECIAL: policy.require_special,
        Rule.NO_SPACES: not policy.allow_spaces,
    }
    return [rule for rule in Rule if switches.get(rule, True)]


def broken_rules(policy: Policy, username: str, password: str) -> list[Rule]:
    text = normal_password(password)
    name = normal_name(username)
    holds: dict[Rule, Callable[[], bool]] = {
        Rule.LENGTH: lambda: policy.min_length <= len(text) and len(password) <= MAX_PASSWORD_LENGTH,
        Rule.UPPER: lambda: any(char.isupper() for char in text),
        Rule.LOWER: lambda: any(char.islower() for char in text),
        Rule.LETTER: lambda: any(char.isalpha() for char in text),
        Rule.DIGIT: lambda: any(char.isdecimal() for char in text),
        Rule.SPECIAL: lambda: any(not (char.isalnum() or char.isspace()) for char in text),
        Rule.NO_SPACES: lambda: not any(char.isspace() for char in text),
        # A name of one or two letters turns up in passwords by chance.
        Rule.NO_USERNAME: lambda: len(name) < 3 or name not in normal_name(text),
        Rule.NOT_COMMON: lambda: not _is_common(text.casefold()),
    }
    return [rule for rule in rules_of(policy) if not holds[rule]()]


def _is_common(password: str) -> bool:
    """On the list, or one of its first entries dressed up to pass the other rules, like Password1!"""
    common, most_common = _common_passwords()
    return password in common or re.sub(r"[\W\d_]{1,5}\Z", "", password) in most_common


@cache
def _common_passwords() -> tuple[frozenset[str], frozenset[str]]:
    from zxcvbn.frequency_lists import FREQUENCY_LISTS

    ranked = FREQUENCY_LISTS["passwords"]
    return frozenset(ranked), frozenset(ranked[:MOST_COMMON])
