"""Excel 2003's XML (SpreadsheetML), which school systems write and name .xls."""

import re
from collections.abc import Iterable

from idp.accounts.roster.files import values
from idp.accounts.roster.files.grid import Cell, Grid, put
from idp.accounts.roster.files.sheet import MAX_COLUMNS
from idp.accounts.roster.files.workbook import Allowance
from idp.accounts.roster.files.xml_stream import Attributes, is_true, unprefixed, walk


def read_excel_xml(chunks: Iterable[bytes]) -> list[Grid]:
    return _Book().read(chunks)


class _Book:
    def __init__(self) -> None:
        self._grids: list[Grid] = []
        self._allowance = Allowance()
        self._formats: dict[str, str] = {}
        self._column_styles: dict[int, str] = {}
        self._style = self._kind = ""
        self._number = self._place = self._column = 0
        self._row: Attributes = {}
        self._cell: Attributes = {}
        self._cells: list[Cell] = []
        self._pieces: list[str] = []
        self._is_wanted = self._in_comment = False

    def read(self, chunks: Iterable[bytes]) -> list[Grid]:
        opens = {
            "Style": self._begin_style,
            "NumberFormat": self._number_format,
            "Worksheet": self._begin_sheet,
            "Column": self._describe_column,
            "Row": self._begin_row,
            "Cell": self._begin_cell,
            "Comment": self._begin_comment,
            "Data": self._begin_text,
            "Visible": self._begin_text,
        }
        closes = {
            "Row": self._end_row,
            "Cell": self._end_cell,
            "Comment": self._end_comment,
            "Data": self._end_text,
            "Visible": self._end_visibility,
        }
        walk(chunks, opens, closes, self._add_text, "utf-8")
        return self._grids

    def _begin_style(self, attributes: Attributes) -> None:
        style = unprefixed(attributes)
        self._style = style.get("ID", "")
        self._formats[self._style] = self._formats.get(style.get("Parent", ""), "")

    def _number_format(self, attributes: Attributes) -> None:
        code = unprefixed(attributes).get("Format", "")
        # Named formats, such as Fixed, are no codes. A date says what it is by its type.
        self._formats[self._style] = code if "0" in code else ""

    def _begin_sheet(self, attributes: Attributes) -> None:
        self._grids.append(Grid(unprefixed(attributes).get("Name"), self._allowance))
        self._number, self._column, self._column_styles = 0, 0, {}

    def _describe_column(self, attributes: Attributes) -> None:
        column = unprefixed(attributes)
        first = max(0, int(column.get("Index", self._column + 1)) - 1)
        self._column = first + 1 + int(column.get("Span", 0))
        self._column_styles |= dict.fromkeys(range(first, min(self._column, MAX_COLUMNS)), column.get("StyleID", ""))

    def _begin_row(self, attributes: Attributes) -> None:
        self._row, self._cells, self._place = unprefixed(attributes), [], 0
        self._number = int(self._row.get("Index", self._number + 1))

    def _end_row(self) -> None:
        self._grids[-1].add(self._number, self._cells, is_true(self._row.get("Hidden")))
        self._number, self._cells = self._number + int(self._row.get("Span", 0)), []

    def _begin_cell(self, attributes: Attributes) -> None:
        self._cell, self._kind, self._pieces = unprefixed(attributes), "", []
        self._place = int(self._cell.get("Index", self._place + 1)) - 1

    def _end_cell(self) -> None:
        put(self._cells, self._place, self._value("".join(self._pieces)))
        across, down = int(self._cell.get("MergeAcross", 0)), int(self._cell.get("MergeDown", 0))
        self._grids[-1].merge(self._number, self._place, self._number + down, self._place + across)
        self._place += across + 1

    def _value(self, text: str) -> Cell:
        if not text:
            return values.without_result() if "Formula" in self._cell and not self._kind else ""
        match self._kind:
            case "Number" if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?(E[-+]?\d+)?", text, re.IGNORECASE):
                # Any other text stays as it is: an export may call 0077 a number.
                style = self._cell.get("StyleID") or self._row.get("StyleID") or self._column_styles.get(self._place)
                return values.from_number(float(text), self._formats.get(style or "Default", ""))
            case "DateTime":
                return values.from_date(text)
            case "Boolean":
                return values.from_boolean(is_true(text))
            case "Error":
                return values.from_error(text)
        return text

    def _begin_comment(self, _attributes: Attributes) -> None:
        self._in_comment = True

    def _end_comment(self) -> None:
        self._in_comment = False

    def _begin_text(self, attributes: Attributes) -> None:
        if not self._in_comment:
            self._is_wanted, self._kind, self._pieces = True, unprefixed(attributes).get("Type", "String"), []

    def _add_text(self, text: str) -> None:
        if self._is_wanted:
            self._pieces.append(text)

    def _end_text(self) -> None:
        self._is_wanted = False

    def _end_visibility(self) -> None:
        self._end_text()
        if "Hidden" in "".join(self._pieces):
            self._grids[-1].hidden = True
