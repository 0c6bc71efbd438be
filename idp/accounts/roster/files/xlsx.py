"""Excel workbooks (ECMA-376).

The XML is walked here because no library's streaming reader tells hidden rows, merges and number formats together.
"""

import posixpath
import re
from dataclasses import dataclass
from functools import lru_cache, partial

from idp.accounts.roster.files import values
from idp.accounts.roster.files.grid import Cell, Grid, put
from idp.accounts.roster.files.workbook import Allowance, Archive
from idp.accounts.roster.files.xml_stream import Attributes, is_true, unprefixed, walk

_RANGE = re.compile(r"([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})")
_ESCAPED = re.compile("_x(00[0-9A-Fa-f]{2})_")  # A control character, such as _x000D_ for a carriage return.
_STRING_BYTES, _ELEMENT_BYTES = 64, 512  # Roughly what each takes in memory, apart from its text.


@dataclass(frozen=True)
class _Shared:
    strings: list[str]
    formats: dict[str, str]  # By the style's number.
    from_1904: bool


def read_xlsx(archive: Archive) -> list[Grid]:
    allowance = Allowance()
    main = dict(_links(archive, "", allowance).values()).get("officeDocument", "xl/workbook.xml")
    links = _links(archive, main, allowance)
    parts, book = dict(links.values()), _elements(archive, main, allowance, "sheet", "workbookPr")
    shared = _Shared(
        _strings(archive, parts.get("sharedStrings", ""), allowance),
        _formats(archive, parts.get("styles", ""), allowance),
        any(is_true(attributes.get("date1904")) for _tag, attributes in book),
    )
    grids = []
    for sheet in (attributes for tag, attributes in book if tag == "sheet"):
        kind, part = links.get(sheet.get("id", ""), ("", ""))
        is_hidden = sheet.get("state", "visible") != "visible"
        if kind == "worksheet":
            grids.append(Grid(sheet["name"], allowance, is_hidden))
            if not is_hidden:
                _Worksheet(grids[-1], shared).read(archive, part)
    if not grids:
        raise ValueError("no worksheet")
    return grids


def _elements(archive: Archive, part: str, allowance: Allowance, *tags: str) -> list[tuple[str, Attributes]]:
    found = []

    def keep(tag: str, attributes: Attributes) -> None:
        allowance.take(_ELEMENT_BYTES)
        found.append((tag, unprefixed(attributes)))

    if part.lower() in archive.names:
        walk(archive.chunks(part), {tag: partial(keep, tag) for tag in tags})
    return found


def _links(archive: Archive, part: str, allowance: Allowance) -> dict[str, tuple[str, str]]:
    """The kind and the entry of each part that this one refers to, by id."""
    folder, name = posixpath.split(part)
    return {
        link["Id"]: (
            posixpath.basename(link["Type"]),
            posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"),
        )
        for _tag, link in _elements(archive, posixpath.join(folder, "_rels", f"{name}.rels"), allowance, "Relationship")
    }


def _formats(archive: Archive, part: str, allowance: Allowance) -> dict[str, str]:
    from openpyxl.styles.numbers import BUILTIN_FORMATS

    codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
    formats: dict[str, str] = {}
    section = ""
    sections = ("numFmts", "cellStyleXfs", "cellXfs", "dxfs")
    for tag, attributes in _elements(archive, part, allowance, "numFmt", "xf", *sections):
        if tag in sections:
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            codes[attributes["numFmtId"]] = attributes.get("formatCode", "")
        elif (section, tag) == ("cellXfs", "xf"):
            formats[str(len(formats))] = codes.get(attributes.get("numFmtId", "0"), "")
    return formats


class _Text:
    """Gathers a string from its runs, without the phonetic hints between them."""

    def __init__(self) -> None:
        self._pieces: list[str] = []
        self._is_wanted = self._is_hint = False
        self.opens = {"t": self._begin, "v": self._begin, "rPh": self._begin_hint}
        self.closes = {"t": self._end, "v": self._end, "rPh": self._end_hint}

    def add(self, piece: str) -> None:
        if self._is_wanted:
            self._pieces.append(piece)

    def take(self) -> str:
        text = "".join(self._pieces)
        self._pieces.clear()
        return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text

    def _begin(self, _attributes: Attributes) -> None:
        self._is_wanted = not self._is_hint

    def _end(self) -> None:
        self._is_wanted = False

    def _begin_hint(self, _attributes: Attributes) -> None:
        self._is_hint = True

    def _end_hint(self) -> None:
        self._is_hint = False


def _strings(archive: Archive, part: str, allowance: Allowance) -> list[str]:
    strings, text = [], _Text()

    def keep() -> None:
        allowance.take(_STRING_BYTES)
        strings.append(text.take())

    if part.lower() in archive.names:
        walk(archive.chunks(part), text.opens, {**text.closes, "si": keep}, text.add)
    return strings


class _Worksheet:
    def __init__(self, grid: Grid, shared: _Shared) -> None:
        self._grid, self._shared, self._text = grid, shared, _Text()
        self._number, self._place, self._has_formula = 0, -1, False
        self._row: Attributes = {}
        self._cell: Attributes = {}
        self._cells: list[Cell] = []

    def read(self, archive: Archive, part: str) -> None:
        opens = {"row": self._begin_row, "c": self._begin_cell, "f": self._formula, "mergeCell": self._merge}
        opens |= {"sheetPr": self._properties, "filterColumn": self._filter, **self._text.opens}
        closes = {"row": self._end_row, "c": self._end_cell, **self._text.closes}
        walk(archive.chunks(part), opens, closes, self._text.add)

    def _begin_row(self, attributes: Attributes) -> None:
        self._number = int(float(attributes.get("r", self._number + 1)))
        self._row, self._cells, self._place = attributes, [], -1

    def _end_row(self) -> None:
        self._grid.add(
            self._number, self._cells, is_true(self._row.get("hidden")), int(self._row.get("outlineLevel", 0))
        )
        self._cells = []

    def _begin_cell(self, attributes: Attributes) -> None:
        reference = attributes.get("r")
        self._place = _place_of(reference.rstrip("0123456789")) if reference else self._place + 1
        self._cell, self._has_formula = attributes, False

    def _formula(self, _attributes: Attributes) -> None:
        self._has_formula = True

    def _end_cell(self) -> None:
        put(self._cells, self._place, self._value(self._cell.get("t"), self._text.take()))

    def _value(self, kind: str | None, text: str) -> Cell:
        if not text:
            return values.without_result() if self._has_formula and kind != "str" else ""
        match kind:
            case "s":
                return self._shared.strings[int(text)]
            case "n" | None:
                number_format = self._shared.formats.get(self._cell.get("s", "0"), "")
                return values.from_number(float(text), number_format, self._shared.from_1904)
            case "b":
                return values.from_boolean(is_true(text))
            case "d":
                return values.from_date(text)
            case "e":
                return values.from_error(text)
        return text

    def _merge(self, attributes: Attributes) -> None:
        if match := _RANGE.fullmatch(attributes.get("ref", "")):
            self._grid.merge(int(match[2]), _place_of(match[1]), int(match[4]), _place_of(match[3]))

    def _properties(self, attributes: Attributes) -> None:
        self._grid.is_filtered |= is_true(attributes.get("filterMode"))

    def _filter(self, _attributes: Attributes) -> None:
        self._grid.is_filtered = True


@lru_cache(maxsize=1024)
def _place_of(letters: str) -> int:
    from openpyxl.utils import column_index_from_string

    return column_index_from_string(letters) - 1
