"""Reading one cell as the value that its column stands for."""

import re
import sys
from typing import Any

from idp.accounts.labels import MAX_LABELS
from idp.accounts.names import MAX_NAME_LENGTH, check_email, check_phone, check_username
from idp.accounts.passwords.hash_formats import check_hash
from idp.accounts.roster.files.sheet import Spoiled
from idp.accounts.roster.files.workbook import lost_digits
from idp.i18n import _
from idp.validation import line_of_text

_BLANKS = {"", "-", "--", "—", "–", "n/a", "null"}
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff\xad]")
_GARBLED = re.compile("\ufffd|Ã[\x80-\xbf‘‰“š]")
_line = line_of_text(MAX_NAME_LENGTH)


def cleaned(cell: str | Spoiled, field: str) -> str:
    """Without stray spaces, and without the wrappers that keep Excel from reading text as a number or a formula."""
    if isinstance(cell, Spoiled):
        raise ValueError(cell.cause)
    text = " ".join((cell if cell.isascii() else _INVISIBLE.sub("", cell)).split())
    text = re.sub(";'(?=[\\s\"]*[-+=@＝＋－＠])", ";", text) if ";" in text else text
    if text[:2] == '="' and text[-1] == '"':
        text = text[2:-1]
    elif re.match(r"'[-+=@0-9]", text):
        text = text[1:]
    if _GARBLED.search(cell):
        raise ValueError(_("its accents are garbled; export the list again as UTF-8"))
    if re.fullmatch(r"#(N/[AD]|¡?(REF|VALUE|VALOR|DIV/0|NUM)!|¿?(NAME|NOMBRE)\?|#+)", text):
        raise ValueError(_("holds the error %(value)s", value=text))
    is_surname = text == "Null" and field.endswith("family_name")
    return "" if text.casefold() in _BLANKS and not is_surname else text


def value_of(field: str, text: str, country: str | None) -> Any:
    """Raises ValueError with the cause."""
    match field:
        case "external_id":
            return _line(_as_typed(text))
        case "username":
            username = check_username(_as_typed(text).lower())
            if " " in username:
                raise ValueError(_("a username cannot have spaces"))
            return username
        case "email" | "guardian_email":
            return check_email(text.lower().removeprefix("mailto:"))
        case "phone":
            return check_phone(_as_typed(text), country)
        case "roles" | "groups":
            names = dict.fromkeys(sys.intern(_line(name)) for name in re.split(r"[|,;]", text) if name.strip())
            if len(names) > MAX_LABELS:
                raise ValueError(_("can have at most %(limit)s items", limit=MAX_LABELS))
            return tuple(sorted(names))
        case "password_hash":
            return check_hash(text)
    return sys.intern(_line(text))


def _as_typed(text: str) -> str:
    """Undo what Excel does to a long number, where that can be undone."""
    if re.fullmatch(r"\d([.,]\d+)?E\+\d+", text, re.IGNORECASE):
        raise ValueError(lost_digits())
    match = re.fullmatch(r"(\d+)[.,]00?", text)
    return match[1] if match else text
