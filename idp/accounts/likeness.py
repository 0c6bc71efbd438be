"""Whether two spellings can be one person's name."""

import re
from typing import Literal, Protocol

from idp.accounts.known_names import GIVEN
from idp.accounts.names import folded

_LEFT_OUT = {"de", "del", "la", "las", "los", "da", "das", "do", "dos", "di", "van", "von", "der", "y"}
PARTICLES = _LEFT_OUT | {"san", "santa", "mc", "mac"}  # Each belongs with the word after it.
# Second names that do not tell a brother from a sister: María José, José María.
_OF_BOTH = frozenset(["jose", "maria", "jesus", "guadalupe"])
_ALIKE = str.maketrans("kzyvxg", "csibjj", "h")


class Named(Protocol):
    @property
    def given_name(self) -> str | None: ...
    @property
    def family_name(self) -> str | None: ...


def full_name(person: Named) -> str:
    return " ".join(filter(None, (person.given_name, person.family_name)))


def name_words(name: str | None) -> list[str]:
    words = re.findall(r"\w+", re.sub(r"'", "", folded((name or "").replace("ª", "."))))
    return [word for word in words if word not in _LEFT_OUT] or words


def is_reworded(one: Named, other: Named) -> bool:
    """Both have a given name, and their whole names differ by more than accents, case and particles."""
    return bool(one.given_name and other.given_name) and name_words(full_name(one)) != name_words(full_name(other))


def difference(one: Named, other: Named) -> Literal["given", "family"] | None:
    """Which part is really another: not accents, case, an added name or one slip. A missing part differs from none."""
    if (one.given_name, one.family_name) == (other.given_name, other.family_name):
        return None
    wholes = {re.sub(r"\W", "", folded(full_name(each))) for each in (one, other)}
    if len(wholes) == 1:
        return None
    given = _slips(name_words(one.given_name), name_words(other.given_name), are_given=True)
    family = _slips(name_words(one.family_name), name_words(other.family_name), are_given=False)
    return "given" if given > 1 else "family" if given + family > 1 else None


def _slips(one: list[str], other: list[str], *, are_given: bool) -> int:
    """How many it takes to find the shorter name in the longer. 2 stands for any more."""
    shorter, longer = sorted((one, other), key=len)
    if not shorter or "".join(one) == "".join(other):
        return 0
    if are_given and shorter[0] != longer[0] and len(shorter) == 1 and shorter[0] in _OF_BOTH & set(longer):
        return 2
    if not are_given and _distance(shorter[0], longer[0], are_given=False) > 1:  # Gil Mora is Mora's child.
        return 2
    # The least slips with which each start of the shorter name has been found so far.
    least = [0] + [2] * len(shorter)
    for word in longer[:20]:
        for at in range(len(shorter), 0, -1):
            least[at] = min(least[at], least[at - 1] + _distance(shorter[at - 1], word, are_given=are_given))
    return min(least[-1], 2)


def _distance(one: str, other: str, *, are_given: bool) -> int:
    short, long = sorted((one, other), key=len)
    if short == long:
        return 0
    if len(short) == 1:
        return 1 if long[0] == short else 2
    if len(long) < 4 or len(long) - len(short) > 1 or not long.isalpha() or (are_given and _are_twins(short, long)):
        return 2
    at = next((at for at, pair in enumerate(zip(short, long, strict=False)) if pair[0] != pair[1]), len(short))
    if len(short) < len(long):
        return 1 if short[at:] == long[at + 1 :] else 2
    is_swap = short[at : at + 2] == long[at : at + 2][::-1] and short[at + 2 :] == long[at + 2 :]
    return 1 if is_swap or short[at + 1 :] == long[at + 1 :] else 2


def _are_twins(short: str, long: str) -> bool:
    """A letter apart, and yet two names: Mario and María, Marta and María, Jayden and Kayden."""
    if _sound(short) == _sound(long):
        return False
    is_a_sister = "a" in (short[-1], long[-1]) and short[-1] != long[-1] and long[:-1] in (short, short[:-1])
    return is_a_sister or {short, long} <= GIVEN or short[1:] == long[1:]


def _sound(word: str) -> str:
    return re.sub(r"(.)\1", r"\1", word.translate(_ALIKE))
