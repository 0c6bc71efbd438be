"""OpenDocument spreadsheets, zipped (.ods) or flat (.fods)."""

from collections.abc import Callable, Iterable

from idp.accounts.roster.files import values
from idp.accounts.roster.files.grid import Cell, Grid, put
from idp.accounts.roster.files.sheet import MAX_COLUMNS
from idp.accounts.roster.files.workbook import Allowance
from idp.accounts.roster.files.xml_stream import Attributes, is_true, walk

# What is attached to a cell or floats over the sheet, with paragraphs or even tables of its own.
_ASIDES = ("annotation", "shapes", "frame", "custom-shape", "g", "rect", "ellipse", "line", "caption", "connector")
_NOT_SHEETS = ("tracked-changes", "dde-links", "master-styles")
_MAX_SPACES = 100


def read_ods(chunks: Iterable[bytes], encoding: str | None = None) -> list[Grid]:
    content = _Content()
    walk(chunks, content.opens, content.closes, content.add_text, encoding)
    if not content.grids:
        raise ValueError("no sheet")
    return content.grids


class _Content:
    def __init__(self) -> None:
        self.grids: list[Grid] = []
        self._allowance = Allowance()
        self._hidden_styles: set[str] = set()
        self._style = ""
        self._number = self._place = self._level = self._asides = 0
        self._row: Attributes = {}
        self._cell: Attributes = {}
        self._cells: list[Cell] = []
        self._pieces: list[str] = []
        self._in_paragraph = False
        self.opens: dict[str, Callable[[Attributes], object]] = {
            "style": self._begin_style,
            "table-properties": self._table_properties,
            "table": self._begin_table,
            "table-row-group": self._begin_group,
            "table-row": self._begin_row,
            "table-cell": self._begin_cell,
            "covered-table-cell": self._covered_cell,
            "p": self._begin_paragraph,
            "s": lambda attributes: self.add_text(" " * min(_count(attributes, "text:c"), _MAX_SPACES)),
            "tab": lambda _attributes: self.add_text("\t"),
            "line-break": lambda _attributes: self.add_text("\n"),
            **dict.fromkeys(_ASIDES + _NOT_SHEETS, self._begin_aside),
        }
        self.closes: dict[str, Callable[[], object]] = {
            "table-row-group": self._end_group,
            "table-row": self._end_row,
            "table-cell": self._end_cell,
            "p": self._end_paragraph,
            **dict.fromkeys(_ASIDES + _NOT_SHEETS, self._end_aside),
        }

    def add_text(self, text: str) -> None:
        if self._in_paragraph and not self._asides:
            self._allowance.take(len(text))
            self._pieces.append(text)

    def _begin_style(self, attributes: Attributes) -> None:
        self._style = attributes.get("style:name", "")

    def _table_properties(self, attributes: Attributes) -> None:
        if attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)

    def _begin_aside(self, _attributes: Attributes) -> None:
        self._asides += 1

    def _end_aside(self) -> None:
        self._asides -= 1

    def _begin_group(self, _attributes: Attributes) -> None:
        self._level += 1

    def _end_group(self) -> None:
        self._level -= 1

    def _begin_table(self, attributes: Attributes) -> None:
        if not self._asides:
            is_hidden = attributes.get("table:style-name") in self._hidden_styles
            self.grids.append(Grid(attributes.get("table:name"), self._allowance, is_hidden))
            self._number = 1

    def _begin_row(self, attributes: Attributes) -> None:
        if not self._asides:
            self._row, self._cells, self._place = attributes, [], 0

    def _end_row(self) -> None:
        if not self._asides:
            visibility = self._row.get("table:visibility", "visible")
            times = _count(self._row, "table:number-rows-repeated")
            level = 0 if visibility == "filter" else self._level
            self.grids[-1].add(self._number, self._cells, visibility != "visible", level, times)
            self._number, self._cells = self._number + times, []

    def _covered_cell(self, attributes: Attributes) -> None:
        if not self._asides:
            self._place += _count(attributes, "table:number-columns-repeated")

    def _begin_cell(self, attributes: Attributes) -> None:
        if not self._asides:
            self._cell, self._pieces = attributes, []

    def _end_cell(self) -> None:
        if self._asides:
            return
        cell, place = self._cell, self._place
        self._place += _count(cell, "table:number-columns-repeated")
        if value := _value(cell, self._pieces):
            put(self._cells, place, value)
            self._cells += [value] * (min(self._place, MAX_COLUMNS) - place - 1)
        if "table:number-rows-spanned" in cell or "table:number-columns-spanned" in cell:
            down, across = _count(cell, "table:number-rows-spanned"), _count(cell, "table:number-columns-spanned")
            self.grids[-1].merge(self._number, place, self._number + down - 1, place + across - 1)

    def _begin_paragraph(self, _attributes: Attributes) -> None:
        if not self._asides:
            self._in_paragraph = True
            self._pieces.append("\n" if self._pieces else "")

    def _end_paragraph(self) -> None:
        if not self._asides:
            self._in_paragraph = False


def _value(cell: Attributes, pieces: list[str]) -> Cell:
    shown, formula = "".join(pieces), cell.get("table:formula")
    if cell.get("calcext:value-type") == "error" or (formula and values.ERROR.fullmatch(shown)):
        return values.from_error(shown)
    if formula in ("of:=TRUE()", "of:=FALSE()"):  # How LibreOffice saves the booleans of an Excel workbook.
        return values.from_boolean(formula == "of:=TRUE()")
    match cell.get("office:value-type"):
        case "float" | "percentage" | "currency" if cell.get("office:value"):
            return values.from_shown_number(float(cell["office:value"]), shown)
        case "date" | "time":
            return values.from_date(cell.get("office:date-value", ""))
        case "boolean":
            return values.from_boolean(is_true(cell.get("office:boolean-value")))
        case None if formula and not pieces:
            return values.without_result()
    return shown or cell.get("office:string-value", "")


def _count(attributes: Attributes, name: str) -> int:
    return max(1, int(attributes[name][:10])) if name in attributes else 1
