"""Whether a cell says that someone is still at the school. None where it says neither."""

import re
from contextlib import suppress
from datetime import date
from functools import lru_cache

from idp import clock
from idp.accounts.names import folded

_GONE = re.compile(
    r"\b(retir(ad[oa]s?|o)|bajas?(?! california)|anulad[oa]s?|cancelad[oa]s?|trasladad[oa]s?|transferid[oa]s?"
    r"|suspendid[oa]s?"
    r"|inactiv[oae]s?|eliminad[oa]s?|borrad[oa]s?|desactivad[oa]s?|deshabilitad[oa]s?|inhabilitad[oa]s?|bloquead[oa]s?"
    r"|egresad[oa]s?|graduad[oa]s?|deser(tora?|cion|to)|abandono|expulsad[oa]s?|fallecid[oa]s?|desvinculad[oa]s?"
    r"|cesad[oa]s?|jubilad[oa]s?|ex ?alumn[oa]s?|desmatriculad[oa]s?|withdra(wn|wal|w)|suspended|(tobe)?deleted"
    r"|disabled|archived|blocked|left|leavers?|graduated|alumni|transferred|expelled|deceased|terminated|unenrolled"
    r"|exited|dropped)\b"
)
_PRESENT = re.compile(
    r"\b(activ[oae]s?|(pre)?matriculad[oa]s?|(re)?inscrit[oa]s?|vigente|regular|alta|definitiva|cursando|nuev[oa]"
    r"|antigu[oa]|repit(ente|e)|repetidora?|promovid[oa]|(a|re)probad[oa]|habilitad[oa]|reingreso|en proceso|becad[oa]"
    r"|enrolled|enabled|current|new)\b"
)
_ARRIVING = re.compile(r"\b(entrante|ingres\w+|reincorporad[oa]|desde|procedente|in|from)\b(?! ?(el )?\d)")
_YES = {"1", "si", "s", "x", "yes", "y", "true", "verdadero"}
_NO = {"0", "no", "n", "false", "falso"}
_NEVER = 1971  # Systems write 1900-01-01 or 1970-01-01 for "has not left".


@lru_cache(maxsize=1024)
def is_gone_by_state(text: str) -> bool | None:
    words = folded(text[:100]).replace("_", " ")
    is_denied = bool(re.match(r"(no|not|non|sin)\b", words))
    if _GONE.search(words):
        return None if _ARRIVING.search(words) else not is_denied
    return is_denied if _PRESENT.search(words) else None


def only_says_gone(text: str) -> bool:
    """For a class or a sheet called RETIRADOS."""
    return bool(_GONE.fullmatch(re.sub(r"^(alumn[oa]s|estudiantes) | \d{4}$", "", folded(text[:100]))))


def is_gone(field: str, text: str) -> bool | None:
    if (said := is_gone_by_state(text)) is not None or field == "state":
        return said
    if (word := folded(text)) in _YES | _NO:
        return (word in _YES) == (field == "gone")
    return _has_passed(text) if field == "gone" else None


def _has_passed(text: str) -> bool | None:
    """03/04/2031 counts only once both the 3rd of April and the 4th of March have come."""
    if not (match := re.match(r"(\d{1,4})[-/.](\d\d?)[-/.](\d{2,4})\b", text)):
        return None
    one, two, three = map(int, match.groups())
    year = three + 2000 * (len(match[3]) == 2)
    days = []
    for parts in [(one, two, three)] if len(match[1]) == 4 else [(year, two, one), (year, one, two)]:
        with suppress(ValueError):
            days.append(date(*parts))
    return bool(days) and days[0].year >= _NEVER and max(days) <= clock.now().date()
