"""Excel workbooks (XLSX), with numbers turned back into the text that was typed."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from idp.accounts.roster.files.sheet import MAX_COLUMNS, Row, Sheet, Spoiled
from idp.errors import Problem
from idp.i18n import _

MAX_UNPACKED_BYTES = 200 * 1024 * 1024
EXCEL_ROWS = 1_048_576


def read_workbook(data: bytes) -> Iterator[Sheet]:
    import openpyxl

    with _reading():
        # The zip module never gives more than an entry declares, so the declared sizes are a true bound.
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_UNPACKED_BYTES:
            raise Problem(_("The workbook unpacks to more than 200 MB."))
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    for sheet in visible:
        yield Sheet(sheet.title, _rows(sheet), is_text=False, is_only=len(visible) == 1)


def _rows(sheet: Any) -> Iterator[Row]:
    from idp.accounts.roster.files.sheet_marks import marks_in

    with _reading():
        with sheet._get_source() as xml:
            marks = marks_in(xml)
        merged: dict[int, tuple[int, str | Spoiled]] = {}
        sheet.reset_dimensions()  # Some programs declare a wrong size, which would cut the list short.
        for number, cells in enumerate(sheet.iter_rows(max_row=None), 1):
            if number > EXCEL_ROWS:
                raise ValueError
            texts = [_text(cell) for cell in cells[:MAX_COLUMNS]]
            for place, (last, text) in merged.items():
                if number <= last and any(texts):
                    texts += [""] * (place + 1 - len(texts))
                    texts[place] = text
            for place in range(len(texts)) if marks.merged_down_to or marks.unworked else ():
                if (number, place) in marks.unworked:
                    texts[place] = Spoiled(_("its formula has no result; open the workbook in Excel and save it"))
                if last := marks.merged_down_to.get((number, place), 0):
                    merged[place] = last, texts[place]
            yield Row(number, texts)


def _text(cell: Any) -> str | Spoiled:
    value = cell.value
    if value is None or (isinstance(value, str) and cell.data_type != "e"):
        return value or ""
    if isinstance(value, str):
        return Spoiled(_("holds the error %(value)s", value=value))
    if isinstance(value, bool) or not isinstance(value, int | float):
        return Spoiled(_("Excel turned it into a date or another value; format the column as text and type it again"))
    if abs(value) >= 10**15:
        return Spoiled(lost_digits())
    if value != int(value):
        return str(value)
    return str(int(value)).zfill(len(cell.number_format) if re.fullmatch("0+", cell.number_format or "") else 0)


def lost_digits() -> str:
    return _("Excel has rounded this number; format the column as text and type it again")


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Problem:
        raise
    except Exception:  # openpyxl raises many types on a damaged file.
        raise Problem(
            _("The file is not a readable Excel workbook. Save it as .xlsx or CSV, without a password.")
        ) from None
