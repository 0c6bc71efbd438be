"""Passwords that a small child can type, such as "luna tren sopa 47"."""

import math
import re
import secrets
from dataclasses import dataclass

from idp.i18n import Language
from idp.tenancy.policy import Policy

WORD_COUNT, DIGIT_COUNT = 3, 2
DIGITS = "23456789"  # On paper, 0 and 1 pass for letters.


@dataclass(frozen=True)
class Strength:
    """Against someone who has the word lists, and guesses at one account as fast as its lock allows."""

    bits: int
    guesses_a_day: int | None  # None: a lock lasts until someone lifts it.
    one_in_a_year: int | None  # The odds that a year of those guesses finds it are one in this many.


def new_easy_password(language: Language) -> str:
    words = secrets.SystemRandom().sample(_word_lists()[language], WORD_COUNT)
    return " ".join([*words, "".join(secrets.choice(DIGITS) for _digit in range(DIGIT_COUNT))])


def easy_form(typed: str) -> str:
    """What is hashed. Every easy password has the same capitals and spaces, so ignoring them helps no guesser.

    Other text is left alone: changing it could change how many Unicode forms are tried, and so how long a check takes.
    """
    return re.sub(r"[\s.-]", "", typed.lower()) if typed.isascii() else typed


def strength(policy: Policy) -> Strength:
    """Of the shortest list, rounded down."""
    passwords = math.perm(min(map(len, _word_lists().values())), WORD_COUNT) * len(DIGITS) ** DIGIT_COUNT
    bits = int(math.log2(passwords))
    if not policy.lockout_minutes:
        return Strength(bits, None, None)
    guesses = policy.max_attempts * math.ceil(24 * 60 / policy.lockout_minutes)
    return Strength(bits, guesses, max(1, passwords // (guesses * 365)))


def _word_lists() -> dict[Language, tuple[str, ...]]:
    from idp.accounts.passwords.easy_words import WORDS

    return WORDS
