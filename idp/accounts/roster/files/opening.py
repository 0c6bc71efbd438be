"""Telling a file's kind from its content, since its name often lies."""

from collections.abc import Callable, Iterable

from idp.accounts.roster.files.sheet import MAX_BYTES, Cells, Sheet
from idp.accounts.roster.files.text_file import read_text
from idp.accounts.roster.files.workbook import read_workbook
from idp.errors import Problem
from idp.i18n import _


def sheets_of(data: bytes, header_score: Callable[[Cells], int]) -> Iterable[Sheet]:
    if len(data) > MAX_BYTES:
        raise Problem(_("The file is larger than 20 MB. Split it."))
    # A zip, or the container of old and of password-protected workbooks.
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(data)
    return [read_text(data, header_score)]
