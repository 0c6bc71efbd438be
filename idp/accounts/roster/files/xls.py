"""Excel 2003 and older (BIFF), through xlrd."""

import io
import struct
from typing import Any

import xlrd
from xlrd.compdoc import SIGNATURE, CompDoc

from idp.accounts.roster.files import values
from idp.accounts.roster.files.grid import Cell, Grid
from idp.accounts.roster.files.sheet import MAX_COLUMNS
from idp.accounts.roster.files.text_file import encoding_of
from idp.accounts.roster.files.workbook import Allowance, locked, word_document

_FILEPASS, _FILTERMODE, _STYLES = 0x2F, 0x9B, (0x43, 0x243, 0x443, 0xE0)
# Names, notes, drawings, links and their tips. xlrd fails on odd ones, and makes an entry for each cell of a link.
_UNWANTED, _IGNORED = (0x18, 0x1C, 0x5D, 0x1B6, 0x1B8, 0x800), b"\xff\x7f"
_ROW_BYTES = 64  # xlrd builds every row up to the last, empty or not.


def read_xls(data: bytes) -> list[Grid]:
    stream = bytearray(_workbook_stream(data) if data.startswith(SIGNATURE) else data)
    records = _sift(stream)
    if _FILEPASS in records:
        raise locked()
    book = xlrd.open_workbook(
        file_contents=bytes(stream),
        logfile=io.StringIO(),
        formatting_info=not records.isdisjoint(_STYLES),  # Exports that write bare cells have none to read.
        on_demand=True,
        ragged_rows=True,
    )
    allowance, grids = Allowance(), []
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        # Each sheet is charged for what it holds, since many can point at the same records.
        allowance.take(sum(_ROW_BYTES + 8 * sheet.row_len(row) for row in range(sheet.nrows)))
        grids.append(Grid(sheet.name, allowance, hidden=bool(sheet.visibility)))
        grids[-1].is_filtered = _FILTERMODE in records
        if not sheet.visibility:
            _fill(grids[-1], book, sheet)
        book.unload_sheet(index)
    return grids


def _workbook_stream(data: bytes) -> bytes:
    # PHPExcel writes containers whose sectors overlap, and Excel opens them.
    container = CompDoc(data, logfile=io.StringIO(), ignore_workbook_corruption=True)
    entries = {entry.name.lower(): entry for entry in container.dirlist}
    name = "workbook" if "workbook" in entries else "book"
    if "encryptedpackage" in entries:
        raise locked()
    if name not in entries:
        raise word_document() if "worddocument" in entries else ValueError("no workbook")
    for entry in container.dirlist:
        if entry.name.lower() == name and entry.tot_size < container.min_size_std_stream:
            _check_chain(container.SSAT, entry.first_SID)
    memory, start, length = container.locate_named_stream(name)
    if memory[start] != 9:  # Every version's first record begins so.
        raise ValueError("no workbook")
    return bytes(memory[start : start + length])


def _check_chain(following: list[int], sector: int) -> None:
    """xlrd would follow a loop of short sectors for ever."""
    seen = set()
    while sector >= 0:
        if sector in seen:
            raise ValueError("a loop of sectors")
        seen.add(sector)
        sector = following[sector]


def _sift(stream: bytearray) -> set[int]:
    """Disguise the unwanted records in place, since others hold offsets. Returns the kinds of record found."""
    found, position = set(), 0
    while position + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, position)
        found.add(kind)
        if kind in _UNWANTED:
            stream[position : position + 2] = _IGNORED
        position += 4 + length
    return found


def _fill(grid: Grid, book: Any, sheet: Any) -> None:
    codes = {key: found.format_str or "" for key, found in book.format_map.items()}
    formats = {index: codes.get(style.format_key, "") for index, style in enumerate(book.xf_list)}
    encoding = _undeclared_encoding(sheet) if book.codepage is None else None

    def cell(row: int, place: int, kind: int, value: Any) -> Cell:
        if kind == xlrd.XL_CELL_TEXT:
            return str(value.encode("latin-1").decode(encoding) if encoding else value)
        if kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            number_format = formats.get(sheet.cell_xf_index(row, place), "") if book.formatting_info else ""
            is_built_in_date = kind == xlrd.XL_CELL_DATE and not number_format
            return values.from_number(value, "yyyy" if is_built_in_date else number_format, bool(book.datemode))
        if kind == xlrd.XL_CELL_BOOLEAN:
            return values.from_boolean(value)
        if kind == xlrd.XL_CELL_ERROR:
            return values.from_error(xlrd.error_text_from_code.get(value, "#N/A"))
        return ""

    for row in range(sheet.nrows):
        pairs = zip(sheet.row_types(row, 0, MAX_COLUMNS), sheet.row_values(row, 0, MAX_COLUMNS), strict=True)
        cells = [cell(row, place, kind, value) for place, (kind, value) in enumerate(pairs)]
        info = sheet.rowinfo_map.get(row)
        grid.add(row + 1, cells, bool(info and info.hidden), info.outline_level if info else 0)
    for top, below, left, beyond in sheet.merged_cells:
        grid.merge(top + 1, left, below, beyond - 1)


def _undeclared_encoding(sheet: Any) -> str:
    """xlrd has read the bytes as Latin-1, which loses none of them."""
    rows = (" ".join(text for text in sheet.row_values(row) if isinstance(text, str)) for row in range(sheet.nrows))
    return encoding_of("\n".join(rows).encode("latin-1"))
