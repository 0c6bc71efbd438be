"""Telling a file's kind from its content, since its name often lies. Each reader is loaded only for its own kind."""

import re
from collections.abc import Callable, Iterable, Iterator

from idp.accounts.roster.files.grid import Grid, sheets_from
from idp.accounts.roster.files.sheet import MAX_BYTES, Cells, Sheet
from idp.accounts.roster.files.text_file import encoding_of, marked_encoding, read_text
from idp.accounts.roster.files.workbook import CHUNK, Archive, locked, refusing_damage, word_document
from idp.errors import Problem
from idp.i18n import _

# The container of old and of password-protected workbooks, or the first record of a workbook with no container.
_OLD_EXCEL = re.compile(rb"\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08][\x04-\x14]\x00..[\x05\x10]\x00", re.DOTALL)
_PICTURE = re.compile(
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|BM....\x00{4}|RIFF....WEBP|\x00...ftyp", re.DOTALL
)
_OTHER_ARCHIVE = re.compile(rb"Rar!\x1a|7z\xbc\xaf|\x1f\x8b|\xfd7zXZ")
_WEB_TAG = re.compile(r"<(!doctype html|html|head|meta|body|style|table|div|p|h[1-6]|br)[\s>/]", re.IGNORECASE)
_WEB_END = re.compile(r"</(table|body|html)>\s*$", re.IGNORECASE)
_DECLARED = re.compile(r"""(?:charset|encoding)\s*=\s*["']?([\w-]+)""", re.IGNORECASE)
_START = 20_000


def sheets_of(data: bytes, header_score: Callable[[Cells], int]) -> Iterable[Sheet]:
    if len(data) > MAX_BYTES:
        raise Problem(_("The file is larger than 20 MB. Split it."))
    _refuse_what_is_no_list(data)
    with refusing_damage():
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return _from_zip(Archive(data))
        if _OLD_EXCEL.match(data):
            from idp.accounts.roster.files.xls import read_xls

            return sheets_from(read_xls(data))
        if (grids := _from_markup(data)) is not None:
            return sheets_from(grids)
    return [read_text(data, header_score)]


def _refuse_what_is_no_list(data: bytes) -> None:
    if data[:1000].lstrip().startswith(b"%PDF-"):
        raise Problem(_("The file is a PDF; ask for the list as an Excel or CSV file."))
    if _PICTURE.match(data):
        raise Problem(_("The file is a picture; ask for the list as an Excel or CSV file."))
    if _OTHER_ARCHIVE.match(data):
        raise Problem(_("The file is a compressed folder; unpack it and load the list inside."))
    if data.startswith(b"{\\rtf"):
        raise word_document()
    if data.startswith(b"MIME-Version:"):
        raise _unread_workbook()


def _from_zip(archive: Archive) -> list[Sheet]:
    names = archive.names
    if "content.xml" in names:
        return sheets_from(_from_open_document(archive))
    if names & {"word/document.xml", "ppt/presentation.xml"}:
        raise word_document()
    if names & {"xl/workbook.bin", "index/document.iwa"}:  # Excel's binary workbook, and Apple's Numbers.
        raise _unread_workbook()
    if names & {"xl/workbook.xml", "[content_types].xml"}:
        from idp.accounts.roster.files.xlsx import read_xlsx

        return sheets_from(read_xlsx(archive))
    if "encrypted-package" in names:
        raise locked()
    from idp.accounts.roster.files.oneroster import read_oneroster, users_files

    if not users_files(archive):
        raise Problem(_("The zip has no OneRoster users.csv; unpack it and load the list inside."))
    return [read_oneroster(archive)]


def _from_open_document(archive: Archive) -> list[Grid]:
    from idp.accounts.roster.files.ods import read_ods

    def start_of(name: str) -> bytes:
        return next(archive.chunks(name), b"") if name in archive.names else b""

    if b"encryption-data" in start_of("meta-inf/manifest.xml"):
        raise locked()
    if (kind := start_of("mimetype")) and b"spreadsheet" not in kind:
        raise word_document()
    return read_ods(archive.chunks("content.xml"))


def _from_markup(data: bytes) -> list[Grid] | None:
    """None for plain text, which may itself hold tags in a cell or in its header."""
    marked = marked_encoding(data) or "latin-1"
    start = data[:_START].decode(marked, "ignore").lstrip("\ufeffï»¿ \t\r\n")
    is_markup = start.startswith("<")

    def text() -> str:
        declared = _DECLARED.search(start)
        return data.decode(encoding_of(data, declared[1] if declared else None)).lstrip("\ufeff \t\r\n")

    if is_markup and re.search(r"<(\w{1,20}:)?Workbook\s[^<]*office:spreadsheet", start):
        from idp.accounts.roster.files.excel_xml import read_excel_xml

        return read_excel_xml(_in_chunks(text()))
    if is_markup and "<office:document" in start:
        from idp.accounts.roster.files.ods import read_ods

        if "opendocument.spreadsheet" not in start:
            raise word_document()
        return read_ods(_in_chunks(text()), "utf-8")
    if _WEB_TAG.search(start) and (is_markup or _WEB_END.search(data[-200:].replace(b"\0", b"").decode("latin-1"))):
        from idp.accounts.roster.files.web_page import read_web_page

        return read_web_page(text())
    if start.startswith("<?xml"):
        raise Problem(_("The file is XML but not a spreadsheet; ask for the list as an Excel or CSV file."))
    return None


def _in_chunks(text: str) -> Iterator[bytes]:
    return (text[start : start + CHUNK].encode() for start in range(0, len(text), CHUNK))


def _unread_workbook() -> Problem:
    return Problem(_("Aldaba does not read this kind of workbook; open it and save it as .xlsx."))
