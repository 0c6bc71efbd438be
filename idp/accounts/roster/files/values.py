"""Turning a spreadsheet's numbers back into the text that was typed, or saying why that cannot be done."""

import re
from functools import lru_cache

from idp.accounts.roster.files.sheet import Spoiled, lost_digits
from idp.i18n import _

ERROR = re.compile(r"#(N/[AD]|¡?(REF|VALUE|VALOR|DIV/0|NUM|NULL|NULO)!|¿?(NAME|NOMBRE)\?)")
_LONGEST_FORMAT = 255


def from_number(value: float, number_format: str = "", from_1904: bool = False) -> str | Spoiled:
    is_date, digits = _read_format(number_format[:_LONGEST_FORMAT])
    if is_date:
        return _from_serial(value, from_1904)
    if not abs(value) < 10**15:  # A spreadsheet keeps 15 digits.
        return Spoiled(lost_digits())
    return f"{value:.15g}".zfill(digits if value == int(value) else 0) if value else "0".zfill(digits)


def from_shown_number(value: float, shown: str) -> str | Spoiled:
    """For files that store how a number looks, which tells its leading zeros."""
    digits = re.sub("[- ]", "", shown)
    is_padded = shown.startswith("0") and digits.isdecimal() and float(digits) == value
    return from_number(value, "0" * len(digits) if is_padded else "")


def from_date(iso: str) -> Spoiled:
    return _converted(iso[:10] if re.match(r"\d{4}-\d\d-\d\d", iso) else "")


def from_boolean(value: bool) -> Spoiled:
    return _converted("true" if value else "false")


def from_error(name: str) -> Spoiled:
    return Spoiled(_("holds the error %(value)s", value=name[:20]))


def without_result() -> Spoiled:
    return Spoiled(_("its formula has no result; open the workbook in Excel and save it"))


def _converted(shown: str) -> Spoiled:
    cause = _("Excel turned it into a date or another value; format the column as text and type it again")
    return Spoiled(cause, shown)


def _from_serial(days: float, from_1904: bool) -> Spoiled:
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    try:
        return from_date(str(from_excel(days, MAC_EPOCH if from_1904 else WINDOWS_EPOCH)))
    except (OverflowError, ValueError):
        return from_date("")


@lru_cache(maxsize=512)
def _read_format(number_format: str) -> tuple[bool, int]:
    """Whether it shows a date, and how many digits it pads to: 6 for 000000, and 11 for 000-0000000-0."""
    positive = re.sub(r'\[\$-\w+\]|[\\"]', "", number_format.partition(";")[0])
    if re.fullmatch("[-0 ]*|general", positive, re.IGNORECASE):
        return False, positive.count("0")
    from openpyxl.styles.numbers import is_date_format

    return bool(is_date_format(number_format)), 0
