"""A web page named .xls. Its tables, and the lines of text before each, become the rows of one sheet."""

import re
from collections.abc import Iterator
from itertools import groupby

from idp.accounts.roster.files import values
from idp.accounts.roster.files.grid import Cell, Grid, put
from idp.accounts.roster.files.sheet import MAX_COLUMNS
from idp.accounts.roster.files.web_markup import Box, Line, Table, parse_page
from idp.accounts.roster.files.workbook import Allowance
from idp.errors import Problem
from idp.i18n import _

_NUMBER = r"-?\d{1,30}(\.\d{1,30})?(E[-+]\d{1,3})?"
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d+|#+")


def read_web_page(text: str) -> list[Grid]:
    # The script of such a page holds a table of tabs, so this cannot wait until no table is found.
    if re.search(r"<frameset\b", text, re.IGNORECASE) and "Excel" in text:
        raise Problem(_("This web page keeps its sheets in another folder; open it in Excel and save it as .xlsx."))
    page = parse_page(text, Allowance())
    if not any(isinstance(piece, Table) and piece.lines for piece in page.content):
        raise Problem(_("The file is a web page with no table; download the list again."))
    while not isinstance(page.content[-1], Table):  # What follows the last table is no part of a list.
        page.content.pop()
    layout = _Layout()
    layout.add_box(page, hidden=False)
    return [layout.grid]


class _Layout:
    def __init__(self) -> None:
        self.grid = Grid(None, Allowance())
        self._number = 0

    def add_box(self, box: Box, hidden: bool) -> None:
        for is_text, pieces in groupby(box.content, key=lambda piece: isinstance(piece, str)):
            if is_text:
                for text in filter(None, _tidy("".join(map(str, pieces))).split("\n")):
                    self._number += 1
                    self.grid.add(self._number, [text], hidden)
            else:
                for table in pieces:
                    if isinstance(table, Table):
                        self._add_table(table, hidden)

    def _add_table(self, table: Table, hidden: bool) -> None:
        frames = _frames(table)
        for (is_frame, _section), lines in groupby(table.lines, key=lambda line: (id(line) in frames, line.section)):
            if is_frame:
                for line in lines:
                    for box in line.boxes:
                        self.add_box(box, hidden or line.hidden)
            else:
                self._add_lines(list(lines), hidden)

    def _add_lines(self, lines: list[Line], hidden: bool) -> None:
        last = self._number + len(lines)
        taken_until = [0] * MAX_COLUMNS
        for line in lines:
            self._number = number = self._number + 1
            cells: list[Cell] = []
            place = 0
            for box in line.boxes:
                while place < MAX_COLUMNS and taken_until[place] >= number:
                    place += 1
                put(cells, place, _value(box))
                if place < MAX_COLUMNS and (box.across > 1 or box.down > 1):
                    bottom, beyond = min(number + box.down - 1, last), min(place + box.across, MAX_COLUMNS)
                    taken_until[place:beyond] = [bottom] * (beyond - place)
                    self.grid.merge(number, place, bottom, beyond - 1)
                place += box.across
            self.grid.add(number, cells, hidden or line.hidden, line.level)


def _frames(table: Table) -> set[int]:
    """The ids of the lines that only lay out other tables. In a list's own line, a table is just a cell's text."""
    holders = [line for line in table.lines if any(map(_holds_table, line.boxes))]
    if not holders:
        return set()
    listed = {id(line) for line in table.lines if sum(map(_is_plain_text, line.boxes)) >= 2}
    return {id(line) for line in holders} - (listed if len(listed) >= 2 else set())


def _holds_table(box: Box) -> bool:
    """A table of one cell only decorates its text."""
    for piece in box.content:
        if isinstance(piece, Table):
            inner = [box for line in piece.lines for box in line.boxes]
            if len(inner) > 1 or any(map(_holds_table, inner)):
                return True
    return False


def _is_plain_text(box: Box) -> bool:
    return not _holds_table(box) and any(piece.strip() for piece in _pieces(box))


def _pieces(box: Box) -> Iterator[str]:
    for piece in box.content:
        if isinstance(piece, str):
            yield piece
            continue
        for line in piece.lines:
            for inner in line.boxes if not line.hidden else ():
                yield " "
                yield from _pieces(inner)
            yield "\n"


def _value(box: Box) -> Cell:
    text = _tidy("".join(_pieces(box)))
    if values.ERROR.fullmatch(text):
        return values.from_error(text)
    if box.number and _ROUNDED.fullmatch(text) and re.fullmatch(_NUMBER, box.number):
        return values.from_number(float(box.number))
    return text


def _tidy(text: str) -> str:
    if "\n" not in text:
        return " ".join(text.split())
    return "\n".join(filter(None, (" ".join(line.split()) for line in text.split("\n"))))
