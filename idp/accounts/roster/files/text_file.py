"""CSV and tab-separated text, in whichever encoding and with whichever separator an office saved it."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice

from idp.accounts.roster.files.sheet import HEADER_WITHIN, Cells, Row, Sheet
from idp.errors import Problem
from idp.i18n import _

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Excel's three kinds of CSV: Windows, Macintosh and MS-DOS.
_CODE_PAGES = ("cp1252", "mac_roman", "cp850")
# Python's codecs include some that are no character set, such as punycode and unicode_escape.
_DECLARABLE = re.compile(r"(windows|cp|ibm|iso[-_]?8859|latin)[-_]?\d{1,4}|macintosh|koi8-[ru]", re.IGNORECASE)
_SPANISH = frozenset("áéíóúüñÁÉÍÓÚÜÑºª")
_NEIGHBOURS = frozenset("àèìòùâêîôûäëïöãõçßøåæšžÀÈÒÂÊÔÄÖÇØÅŠŽ’‘“”–—°´¿¡·…\xa0")
_UTF8_LETTER = re.compile(rb"\xc3[\x81\x89\x8d\x91\x93\x9a\xa1\xa9\xad\xb1\xb3\xba\xbc]")
_END = "\uffff"  # A last line, which a quotation left open would swallow.


def read_text(data: bytes, header_score: Callable[[Cells], int]) -> Sheet:
    """The separator is the one under which some early line looks most like a header."""
    text = re.sub(r"\r+\n?", "\n", data.decode(encoding_of(data))).rstrip("\x1a\0")
    lines = [line[:20_000] for line in islice(io.StringIO(text[:1_000_000]), HEADER_WITHIN)]

    def score(separator: str) -> int:
        return max(
            (header_score(next(csv.reader([line], delimiter=separator, skipinitialspace=True))) for line in lines),
            default=0,
        )

    return Sheet(None, _rows(text, max(",;\t|", key=score)), is_text=True)


def _rows(text: str, separator: str) -> Iterator[Row]:
    lines = (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))
    reader = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if cells == [_END]:
                continue
            if any(_END in cell or ("\n" in cell and cell.count(separator) > 2) for cell in cells):
                raise Problem(_unclosed(number))
            yield Row(number, cells)
    except csv.Error:
        raise Problem(_unclosed(number + 1)) from None


def _unclosed(number: int) -> str:
    return _("Row %(row)s opens a quotation mark that is never closed.", row=number)


def encoding_of(data: bytes, declared: str | None = None) -> str:
    """What a file declares counts only if it is not valid UTF-8, which no other text is by chance."""
    marked = marked_encoding(data)
    try:
        data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked is None and (code_page := _if_it_fits(data, declared) or _code_page(data)):
            return code_page
        line = data.count(b"\n", 0, error.start) + 1
        raise Problem(
            _("Line %(line)s has letters that cannot be read. Save the file as CSV UTF-8.", line=line)
        ) from None
    return marked or "utf-8"


def marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)


def _if_it_fits(data: bytes, declared: str | None) -> str | None:
    if declared is None or not _DECLARABLE.fullmatch(declared):
        return None
    try:
        # Files that say Latin-1 hold Windows' quotation marks too, and browsers read them so.
        name = "cp1252" if codecs.lookup(declared).name == "iso8859-1" else declared
        data.decode(name)
    except (LookupError, UnicodeDecodeError):
        return None
    return name


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:400]
    if start.count(0) < max(2, len(start) // 4):
        return None
    return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"


def _code_page(data: bytes) -> str | None:
    """Only when one code page clearly makes names of the bytes. A wrong guess would misspell children in silence."""
    if _UTF8_LETTER.search(data):
        return None
    used = bytes(byte for byte in set(data) if byte > 127)
    scores = []
    for name in _CODE_PAGES:
        letters = used.decode(name, "replace")
        if all(letter in _SPANISH or letter in _NEIGHBOURS for letter in letters):
            scores.append((sum(letter in _SPANISH for letter in letters), name))
    scores.sort(reverse=True)
    if not scores or (len(scores) > 1 and scores[0][0] == scores[1][0]):
        return None
    return scores[0][1]
