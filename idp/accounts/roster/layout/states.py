"""Whether a cell says that someone is still at the school. None where it says neither."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache

from idp import clock
from idp.accounts.names import folded

_GONE = re.compile(
    r"\b(retir(ad[oa]s?|o)|bajas?(?! (calif|vision|medica|por (.atern|enferm)))|anulad[oa]s?|cancelad[oa]s?"
    r"|trasladad[oa]s?|transferid[oa]s?|suspendid[oa]s?"
    r"|inactiv[oae]s?|eliminad[oa]s?|borrad[oa]s?|desactivad[oa]s?|deshabilitad[oa]s?|inhabilitad[oa]s?|bloquead[oa]s?"
    r"|egresad[oa]s?|graduad[oa]s?|deser(tora?|cion|to)|abandono|expulsad[oa]s?|fallecid[oa]s?|desvinculad[oa]s?"
    r"|cesad[oa]s?|jubilad[oa]s?|ex ?alumn[oa]s?|desmatriculad[oa]s?|withdra(wn|wal|w)|suspended|(tobe)?deleted"
    r"|disabled|archived|blocked|left|leavers?|graduated|alumni|transferred|expelled|deceased|terminated|unenrolled"
    r"|exited|dropped|^(traslado|graduate)$|desisti\w+|deprovisioned|salid[oa])\b"
)
_PRESENT = re.compile(
    r"\b(activ[oae]s?|(pre)?matriculad[oa]s?|(re)?inscrit[oa]s?|vigente|regular|alta|definitiva|cursando|nuev[oa]"
    r"|antigu[oa]|repit(ente|e)|repetidora?|promovid[oa]|(a|re)probad[oa]|habilitad[oa]|reingreso|en proceso|becad[oa]"
    r"|continua|enrolled|enabled|current|new)\b"
)
_ARRIVING = re.compile(r"\b(tra[ns]+lad|transfer)\w* (entrante|de (ingreso|otr[oa])|desde|procedente|in|from)\b")
_FINAL = re.compile(r"retir|baja|anulad|egresad|withdr")
_LEAVERS = re.compile(
    r"((lista|listado|relacion) de )?((alumn[oa]s|estudiantes) (de |dados de )?)?"
    r"(retirad[oa]s|retiros|bajas?|trasladad[oa]s|inactiv[oa]s|withdrawn( students)?|withdrawals|leavers)[\W\d]*"
)
# "Cancelado" is a bill that has been paid, and "Suspendido" an exam that was failed.
_OF_ANOTHER_KIND = re.compile(r"\b(pagad[oa]|al dia|(en )?mora|moros[oa]|(in)?solvente|debe|aprobad[oa])\b")
_GONE_CODES = {"i", "w", "b"}
_MONTHS = "ene jan|feb|mar|abr apr|may|jun|jul|ago aug|sep set|oct|nov|dic dec"
_MONTH_OF = {name: number for number, names in enumerate(_MONTHS.split("|"), 1) for name in names.split()}
_YES = {"1", "si", "s", "x", "yes", "y", "true", "verdadero"}
_NO = {"0", "no", "n", "false", "falso"}
_NEVER = 1971  # Systems write 1900-01-01 or 1970-01-01 for "has not left".


@lru_cache(maxsize=1024)
def is_gone_by_state(text: str) -> bool | None:
    words = folded(text[:100]).replace("_", " ")
    is_denied = bool(re.match(r"(no|not|non|sin)\b", words))
    if not (gone := _GONE.search(words)):
        return is_denied if _PRESENT.search(words) else None
    before = words[: gone.start()]
    # "Activo (beca cancelada)" and "Pendiente de baja" are left to the admin. "Matriculado - Retirado" has left.
    is_unsettled = re.search("pend(iente|ing)|reinc", before) or (_PRESENT.search(before) and not _FINAL.match(gone[0]))
    return None if is_unsettled or _ARRIVING.search(words) else not is_denied


def lists_leavers(title: str) -> bool:
    """Of a sheet's name or a title: "Bajas 2031", "Alumnos retirados"."""
    return bool(_LEAVERS.fullmatch(folded(title[:100])))


def says_withdrawn(text: str) -> bool:
    """Of a class cell, or a remark in a name. "Egresados" can be a group of people who still sign in."""
    return bool(re.fullmatch(r"retirad[oa]|trasladad[oa]|withdrawn", folded(text[:100])))


def states_in(kind: str, cells: Sequence[str]) -> str | None:
    """The field of a column whose heading may mean a state, if its cells do."""
    words = {folded(text) for text in cells}
    if kind == "state" and "a" in words and words <= {"a", *_GONE_CODES}:
        return "active"
    leaving = {text for text in words if is_gone_by_state(text) and not re.match("cancelad|suspendid", text)}
    if any(map(_OF_ANOTHER_KIND.search, words)) and not leaving:
        return None
    return kind if not words or any(is_gone(kind, text) is not None for text in words) else None


def is_gone(field: str, text: str) -> bool | None:
    if (said := is_gone_by_state(text)) is not None or field == "state":
        return said
    if (word := folded(text)) in _YES | _NO:
        return (word in _YES) == (field == "gone")
    if field == "active":
        return True if word in _GONE_CODES else False if word == "a" else None
    return _has_passed(text)


def _has_passed(text: str) -> bool | None:
    """03/04/2031 counts only once both the 3rd of April and the 4th of March have come."""
    named = re.match(r"(\d\d?)\W+(?:de )?([a-z]{3})[a-z]*\W+(?:del? )?(\d\d(?:\d\d)?)\b", folded(text))
    if named and named[2] in _MONTH_OF:
        text = f"{('20' + named[3])[-4:]}-{_MONTH_OF[named[2]]}-{named[1]}"
    if not (match := re.match(r"(\d{1,4})[-/.](\d\d?)[-/.](\d{2,4})\b", text)):
        return None
    one, two, three = map(int, match.groups())
    year = three + 2000 * (len(match[3]) == 2)
    days = []
    for parts in [(one, two, three)] if len(match[1]) == 4 else [(year, two, one), (year, one, two)]:
        with suppress(ValueError):
            days.append(date(*parts))
    return bool(days) and days[0].year >= _NEVER and max(days) <= clock.now().date()
