"""Which columns give the class. "Curso" can be the class or only the grade, and "Grupo" the class or its letter."""

import re
from collections.abc import Sequence

from idp.accounts.roster.layout.classes import is_class, is_grade, is_section, is_whole_class, is_year
from idp.accounts.roster.layout.columns import Column
from idp.accounts.roster.layout.meanings import CLASS_KINDS

_INDIRECT = ("unit", "cohort")  # A department counts only if its cells are classes.


def guess_classes(free: Sequence[Column], decided: Sequence[Column]) -> None:
    """`decided` are those that the admin has made the grade or the section."""
    # A year under "Curso" is the school year. Under "Grupo" it can be when they graduate.
    free = [each for each in free if each.kind == "group" or not each.mostly(is_year)]
    levels = [each for each in free if each.kind == "level"]
    if parts := _narrowest_first(free):
        _assign(parts, levels, {each.field for each in decided})
    for column in levels if parts or decided else ():
        if column.reason is None:
            column.take("level")


def _narrowest_first(free: Sequence[Column]) -> list[Column]:
    direct = [each for each in free if each.kind not in ("level", *_INDIRECT)]
    indirect = [each for each in free if each.kind in _INDIRECT and each.mostly(_ends_in_a_class)]
    parts = [each for each in direct if each.filled] or indirect or direct
    parts.sort(key=lambda each: re.findall(r"20\d\d", each.label), reverse=True)  # "Curso 2031" before "Curso 2030".
    return sorted(parts, key=lambda each: (_is_a_room(each), -CLASS_KINDS.index(each.kind or ""), each.rank))


def _assign(parts: Sequence[Column], levels: Sequence[Column], decided: set[str | None]) -> None:
    letters = [each for each in parts if each.mostly(is_section)]
    wholes = [each for each in parts if each.mostly(is_whole_class) and not _is_a_room(each)]
    narrow = [*letters, *wholes, *parts][0]
    others = [each for each in parts if (each is not narrow or "section" in decided) and each not in letters]
    grades = [each for each in (*others, *levels) if each.mostly(is_grade) and not _is_a_room(each)]
    # "Inglés" and "A" make a class too.
    grades = sorted(grades, key=lambda each: each.rank) or (others if letters else [])
    is_a_section = narrow in letters or (narrow not in wholes and narrow.kind != "grade" and not _is_a_room(narrow))
    if narrow.meaning and narrow.meaning.numbered:
        for column in (each for each in parts if each.kind == narrow.kind):
            column.take("groups")
    elif decided or (is_a_section and (grades or letters)):
        if "section" not in decided:
            narrow.take("section")
        if "grade" not in decided and grades:
            grades[0].take("grade")
    elif narrow.kind == "grade" and narrow not in wholes:
        narrow.take("grade")
    else:
        narrow.take("groups", "cells" if narrow.kind in _INDIRECT else "heading")


def _is_a_room(column: Column) -> bool:
    return column.kind == "room" and column.mostly(str.isdigit)


def _ends_in_a_class(text: str) -> bool:
    return is_class(text.rpartition("/")[2])
