"""What every reader of workbooks refuses: locked files, damaged ones, and those that grow too large when read."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from idp.accounts.roster.files.sheet import MAX_ROWS
from idp.errors import Problem
from idp.i18n import _

MAX_UNPACKED_BYTES = 200 * 1024 * 1024
MAX_SHEETS = 2000
SPARE_ROWS = 20_000  # Titles, headers and totals, which MAX_ROWS does not count.
CHUNK = 1 << 20


class Allowance:
    """What is left for all the sheets of a file together."""

    def __init__(self) -> None:
        self._bytes, self._rows, self._sheets = MAX_UNPACKED_BYTES, MAX_ROWS + SPARE_ROWS, MAX_SHEETS

    def take(self, size: int, rows: int = 0, sheets: int = 0) -> None:
        self._bytes -= size
        self._rows -= rows
        self._sheets -= sheets
        if self._bytes < 0:
            raise Problem(_("The workbook unpacks to more than 200 MB."))
        if self._rows < 0:
            raise too_many_rows()
        if self._sheets < 0:
            raise Problem(_("The workbook has more than 2,000 sheets."))


class Archive:
    """A zip. Its entries are named in lower case, since the programs that write them disagree."""

    def __init__(self, data: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._entries = {entry.filename.replace("\\", "/").lower(): entry for entry in self._zip.infolist()}
        self.names = self._entries.keys()
        Allowance().take(sum(entry.file_size for entry in self._zip.infolist()))
        self._allowance = Allowance()  # Counted again while reading, since many sheets can name one entry.

    def chunks(self, name: str) -> Iterator[bytes]:
        entry = self._entries[name.lower()]
        if entry.flag_bits & 1:
            raise locked()
        # With any other method, or asked for a whole entry, zipfile unpacks first and looks at the size afterwards.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise Problem(_("The zip is compressed in an unusual way; make it again as an ordinary zip."))
        self._allowance.take(entry.file_size)
        with self._zip.open(entry) as file:
            while chunk := file.read(CHUNK):
                yield chunk


def too_many_rows() -> Problem:
    return Problem(_("The list has more than 200,000 rows. Split it."))


def locked() -> Problem:
    return Problem(_("The file is protected by a password; save a copy without one."))


def word_document() -> Problem:
    return Problem(_("The file is a text document or a presentation; copy its table into a spreadsheet."))


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except Problem:
        raise
    except Exception:  # Parsers raise many types on a damaged file, MemoryError among them.
        raise Problem(
            _("The file is not a readable Excel workbook. Save it as .xlsx or CSV, without a password.")
        ) from None
