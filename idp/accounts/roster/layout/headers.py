"""Finding a table's header, which can take up to three rows, below any titles."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from idp.accounts.roster.files.sheet import MAX_COLUMNS, Cells, Row
from idp.accounts.roster.layout.classes import is_class
from idp.accounts.roster.layout.meanings import KEY_KINDS, NAME_KINDS, Meaning, meaning_of
from idp.accounts.roster.layout.vocabulary import UNKNOWN, ideas_in
from idp.accounts.roster.layout.whole_names import has_a_known_name

# A quick test that spares most rows the slow one.
_STEMS = re.compile(r"\b(nom|ape|usu|corr|matr|c[oó]d|exped|carn|ident|id\b|user|login|e-?mail|mail)|name|number", re.I)


@dataclass(frozen=True)
class Heading:
    text: str
    bands: tuple[str, ...] = ()

    @property
    def meaning(self) -> Meaning | None:
        return meaning_of(self.text, self.bands) if self.text else None

    @property
    def is_misplaced(self) -> bool:
        """The pupil's id or name, under a band that is only the guardian's."""
        above = {idea for band in self.bands for idea in ideas_in(band)}
        return (
            "guardian" in above and "pupil" not in above and "pupil" in ideas_in(self.text) and _tells_who(self.meaning)
        )

    @property
    def label(self) -> str:
        return " / ".join(filter(None, (*self.bands, self.text)))


@dataclass(frozen=True)
class Header:
    start: int  # Its rows are rows[start:end].
    end: int
    headings: list[Heading]


def texts_of(cells: Cells) -> list[str]:
    return [" ".join(cell[:200].split())[:100] if isinstance(cell, str) else cell.shown for cell in cells[:MAX_COLUMNS]]


def header_score(cells: Cells) -> int:
    """For choosing a separator. Among lines with no known heading, the one that falls into most cells."""
    headings = [Heading(text) for text in texts_of(cells) if text]
    return (1000 * _plain(headings) + 500 if _known(headings) else 0) + len(headings)


def find_header(rows: Sequence[Row]) -> Header | None:
    """The first row that names two columns, since a line of the title can name one by chance."""
    best: tuple[tuple[int, bool, bool], Header] | None = None
    for at in range(len(rows)):
        if _known(_headings(rows[at : at + 1])):
            header = header_around(rows, at)
            if known := _known(header.headings):
                is_plain = any(_tells_who(each.meaning) and not _is_vague(each.meaning) for each in header.headings)
                merit = (min(known, 2), not _is_a_form(texts_of(rows[at].cells)), is_plain)
                best = (merit, header) if best is None or merit > best[0] else best
                if merit[:2] == (2, True) and _plain(header.headings):
                    break
    return best and best[1]


def header_around(rows: Sequence[Row], at: int) -> Header:
    start, end = at, at + 1
    while end - start < 3 and end < len(rows) and _is_band(rows[at]) and _continues(rows[start:end], rows[end]):
        end += 1
    while end - start < 3 and start and _is_band(rows[start - 1]) and _known(_headings(rows[start - 1 : end])):
        start -= 1
    return Header(start, end, _headings(rows[start:end]))


def unknown_header(rows: Sequence[Row]) -> Header | None:
    """The first row that is as wide as the table. If it holds a person, the columns have no headings."""
    widths = [sum(map(bool, texts_of(row.cells))) for row in rows]
    at = next((at for at, width in enumerate(widths) if 2 * width > max(widths)), None)
    if at is None:
        return None
    if any(
        "@" in text or text.isdigit() or is_class(text) or has_a_known_name(text) for text in texts_of(rows[at].cells)
    ):
        return Header(at, at, [Heading("")] * min(MAX_COLUMNS, max(len(row.cells) for row in rows)))
    return Header(at, at + 1, _headings(rows[at : at + 1]))


def starts_a_table(cells: Cells, *, after_a_gap: bool) -> bool:
    """Stricter than for a sheet's first header: "Nombre 7" and "Estudiante" are cells that a person can have."""
    line = " ".join(cell for cell in cells if isinstance(cell, str))
    if "@" in line or not _STEMS.search(line):
        return False
    texts = texts_of(cells)
    meanings = [each for text in texts if not re.search(r"\d", text) and (each := meaning_of(text)) and not each.vague]
    telling = {each.kind for each in meanings if _tells_who(each)}
    is_table = bool(telling & set(KEY_KINDS)) or (bool(telling) and (after_a_gap or len(meanings) > 2))
    return is_table and len(meanings) >= 2 and not _is_a_form(texts)


def _known(headings: Sequence[Heading]) -> int:
    """How many columns they name, or 0 if they name none by which a person can be told."""
    meanings = [each.meaning for each in headings if each.meaning]
    return len(meanings) if any(map(_tells_who, meanings)) else 0


def _plain(headings: Sequence[Heading]) -> int:
    return sum(not each.meaning.vague for each in headings if each.meaning)


def _tells_who(meaning: Meaning | None) -> bool:
    return meaning is not None and meaning.kind in (*KEY_KINDS, *NAME_KINDS) and meaning.owner in ("person", "staff")


def _is_vague(meaning: Meaning | None) -> bool:
    return meaning is not None and meaning.vague


def _is_a_form(texts: Sequence[str]) -> bool:
    """Such as: Docente | Ana Mora | Curso | 5A."""
    filled = list(filter(None, texts))
    labels = [at for at, text in enumerate(filled) if meaning_of(text)]
    return all(at + 1 < len(filled) and at + 1 not in labels for at in labels)


def _is_band(row: Row) -> bool:
    """And not a title, which stands alone at the far left, or tells of one class or teacher."""
    texts = texts_of(row.cells)
    filled = list(filter(None, texts))
    if any(re.search(r":.", text) or is_class(text) or has_a_known_name(text) for text in filled):
        return False
    ideas = {idea for text in filled if len(text.split()) < 9 for idea in ideas_in(text)}
    is_labelled = any(text.endswith(":") and not meaning_of(after) for text, after in pairwise(filled))
    return bool(ideas - {UNKNOWN}) and (len(filled) > 1 or not texts[0]) and not is_labelled


def _continues(above: Sequence[Row], row: Row) -> bool:
    upper, lower = texts_of(above[-1].cells), texts_of(row.cells)
    upper += [""] * (len(lower) - len(upper))
    if lower == upper or any("@" in text for text in lower):
        return False
    has_gap = above[-1].spans or any(below and top in ("", below) for top, below in zip(upper, lower, strict=False))
    under_names = [
        below
        for top, below in zip(upper, lower, strict=False)
        if below not in ("", top) and _tells_who(meaning_of(top))
    ]
    is_merged = any(top and top == below for top, below in zip(upper, lower, strict=False))
    worded = [text for text in lower if text and _is_worded(text)]
    if not has_gap or not (worded or is_merged):
        return False
    # Under a band such as "Estudiante", a heading may be one that Aldaba does not know.
    return all(map(_is_worded, under_names)) or (_known(_headings([row])) >= 2 and 2 * len(worded) > len(under_names))


def _is_worded(text: str) -> bool:
    ideas = ideas_in(text)
    return bool(ideas) and UNKNOWN not in ideas and not text.isdigit() and not is_class(text)


def _headings(rows: Sequence[Row]) -> list[Heading]:
    lines = [texts_of(row.cells) for row in rows]
    width = max(map(len, lines))
    lines = [line + [""] * (width - len(line)) for line in lines]
    for row, line, below in zip(rows, lines, lines[1:], strict=False):
        _spread(line, below, row)
    _spread(lines[-1], [""] * width, rows[-1])
    stacks = (list(dict.fromkeys(filter(None, column))) or [""] for column in zip(*lines, strict=True))
    return [Heading(stack[-1], tuple(stack[:-1])) for stack in stacks]


def _spread(line: list[str], below: list[str], row: Row) -> None:
    """A band covers the cells that it is merged with. Where the file has lost its merges, it runs on to the next."""
    for first, last in (row.spans or {}).items():
        line[first : last + 1] = line[first : first + 1] * len(line[first : last + 1])
    for place in range(1, len(line)) if not row.spans else ():
        if not line[place] and below[place] and below[place - 1]:
            line[place] = line[place - 1]
