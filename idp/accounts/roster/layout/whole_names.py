"""Dividing a whole name into given names and surnames."""

import re
from collections.abc import Sequence

from idp.accounts.known_names import GIVEN, SURNAMES
from idp.accounts.likeness import PARTICLES
from idp.accounts.names import folded

# Some ministries write QUISPE/ROJAS*LUCIA, or QUISPE*ROJAS/LUCIA. The given names follow the last mark, or a comma.
_MARKED = re.compile(r"([^,]+(?=,)|.+)[,/*](.+)")
HONORIFIC = re.compile(r"(lic|licd[oa]|prof|profr?a?|dra?|ing|mtr[oa]|sra?|srta|mg|mag|msc|mrs?|ms)\. ?", re.I)
_NUMBERED = re.compile(r"\d{1,3} ?[.)-]{1,2} ?(?=[^\W\d])")


def without_prefixes(text: str) -> str:
    """Without its number in the list, or a title such as "Lic."."""
    for prefix in (_NUMBERED, HONORIFIC):
        text = text[found.end() :] if (found := prefix.match(text)) else text
    return text


def has_a_known_name(text: str) -> bool:
    return any(map(_leaning, text.split()))


def are_whole(cells: Sequence[str]) -> bool:
    """Under a heading that only says "Nombre". "María José" is not a whole name."""

    def is_whole(text: str) -> bool:
        leanings = [_leaning(unit) for unit in _units(text)]
        return bool(_MARKED.fullmatch(text)) or (len(leanings) > 1 and -1 in leanings) or leanings.count(0) > 1

    return 2 * sum(map(is_whole, cells)) >= len(cells) > 0


def leaning_of(cells: Sequence[str]) -> int:
    """Above 0 if they look like given names, below if like surnames."""
    return sum(_leaning(unit) for text in cells for unit in _units(text))


def surnames_come_first(cells: Sequence[str]) -> bool | None:
    """None if the names do not clearly show it. A name with a comma needs no telling."""
    unmarked = [units for text in cells if not _MARKED.fullmatch(text) and len(units := _units(text)) > 1]
    votes = [_leaning(units[-1]) - _leaning(units[0]) for units in unmarked]
    first, last = sum(vote > 0 for vote in votes), sum(vote < 0 for vote in votes)
    if not unmarked:
        return True
    if max(first, last) > 3 * min(first, last):
        return first > last
    return True if 2 * len(unmarked) < len(cells) else None


def divided(text: str, *, surnames_first: bool) -> tuple[str, str]:
    """The given names and the surnames."""
    text = re.sub(r", ?(?=(Jr|Sr|II|III)\.?,)", " ", without_prefixes(text))
    if marked := _MARKED.fullmatch(text.strip(" ,/*")):
        family, given = (" ".join(re.sub("[,/*]", " ", part).split()) for part in marked.groups())
        is_reversed = not surnames_first and leaning_of([given]) < 0 < leaning_of([family])
        return (family, given) if is_reversed else (given, family)
    units = _units(text.strip(" ,/*"))
    if len(units) < 2:
        return "".join(units), ""
    # Two surnames, unless the name is too short or one of the two is a given name.
    surnames = 2 if len(units) > 2 and _leaning(units[1 if surnames_first else -2]) <= 0 else 1
    if len(units) > 3 and _leaning(units[2 if surnames_first else -3]) < 0:
        surnames = 3
    cut = surnames if surnames_first else len(units) - surnames
    head, tail = " ".join(units[:cut]), " ".join(units[cut:])
    return (tail, head) if surnames_first else (head, tail)


def _units(text: str) -> list[str]:
    """Words, with "de la" joined to what follows."""
    units: list[str] = []
    is_open = False
    for word in without_prefixes(text).split():
        if is_open:
            units[-1] += f" {word}"
        else:
            units.append(word)
        is_open = folded(word) in PARTICLES
    return units


def _leaning(unit: str) -> int:
    word = folded(unit).rpartition(" ")[2].partition("-")[0].strip(",")
    if word in GIVEN or re.fullmatch(r"(\w|ma)\.", word):
        return 1
    return -1 if word in SURNAMES or (len(word) > 4 and word.endswith("ez")) else 0
