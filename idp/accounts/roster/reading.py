"""From a file's bytes to one entry per person, with a refusal for each row that cannot be understood."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

from idp.accounts.names import folded
from idp.accounts.roster.cells import cleaned, value_of
from idp.accounts.roster.columns import ATTRIBUTE, Columns, header_score, is_header, read_header
from idp.accounts.roster.files.opening import sheets_of
from idp.accounts.roster.files.sheet import HEADER_WITHIN, MAX_ROWS, Cells, Sheet
from idp.errors import Problem
from idp.i18n import _
from idp.tenancy.tenant import Tenant
from idp.validation import line_of_text

MAX_NOTES = 200
_FOOTER = re.compile(r"(total(es)?|fin|end|pagina|page|generado|generated|impreso|printed|fuente|source|notas?)\b")


@dataclass(slots=True)
class Entry:
    row: str
    values: dict[str, Any]  # An empty cell is left out, and so changes nothing.
    may_invent_username: bool
    stands_alone: bool


@dataclass
class Findings:
    refusals: list[tuple[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    rows: int = 0

    def note(self, text: str) -> None:
        if len(self.notes) < MAX_NOTES and text not in self.notes:
            self.notes.append(text)


def read_entries(tenant: Tenant, data: bytes, findings: Findings, progress: Callable[[int], None]) -> Iterator[Entry]:
    found_header = False
    for sheet in sheets_of(data, header_score):
        start = list(islice(sheet.rows, HEADER_WITHIN))
        # The first row that names two columns; a line of the title can name one by chance.
        first = max(range(len(start)), key=lambda index: min(header_score(start[index][1]), 2), default=None)
        if first is None or not header_score(start[first][1]):
            if any(_has_content(cells) for _number, cells, *_rest in start):
                findings.note(_("The sheet “%(name)s” has no header row, and was not read.", name=sheet.name))
            continue
        found_header, header = True, start[first][1]
        columns = _columns(tenant, header, findings)
        for number, cells, *_rest in chain(start[first + 1 :], sheet.rows):
            if cells == header or not _has_content(cells):
                continue
            if is_header(cells):  # Another table begins.
                header, columns = cells, _columns(tenant, cells, findings)
                continue
            findings.rows += 1
            if findings.rows > MAX_ROWS:
                raise Problem(_("The list has more than 200,000 rows. Split it."))
            progress(findings.rows)
            yield from _entry(tenant, sheet, number, cells, columns, findings)
    if not found_header:
        raise Problem(_("No header row was found. One of its columns must be Usuario, Matrícula or Correo."))


def _columns(tenant: Tenant, header: Cells, findings: Findings) -> Columns:
    columns = read_header(header, tenant.attribute_names)
    for name in columns.unknown:
        findings.note(_("The column “%(name)s” is not one that Aldaba knows, and was not read.", name=name))
    return columns


def _is_footer(cells: Cells, filled: Cells, columns: Columns) -> bool:
    first = str(filled[0])
    if len(filled) > 2 or not _FOOTER.match(folded(first)) or re.search(r"\w[.@]\w", first):
        return False
    place = columns.places.get("username", len(cells))
    username = str(cells[place]).strip() if place < len(cells) else ""
    if len(filled) == 2 and username == str(filled[1]).strip() and re.fullmatch(r"\S*[^\W\d]\S*", username):
        return False  # Someone called Page.
    return columns.width > 2 or (folded(first).startswith("total") and str(filled[-1]).strip().isdigit())


def _note_what_is_odd(sheet: Sheet, row: str, cells: Cells, columns: Columns, findings: Findings) -> None:
    for place in [*columns.unnamed, *range(columns.width, len(cells))]:
        if _has_content(cells[place : place + 1]):
            findings.note(_("Column %(number)s has no header, and was not read.", number=place + 1))
    if sheet.is_text and len(cells) < columns.width:
        findings.note(_("Row %(row)s has fewer cells than the header. Check that none has moved.", row=row))


def _has_content(cells: Cells) -> bool:
    return any(not isinstance(cell, str) or cell.strip() for cell in cells)


def _entry(
    tenant: Tenant, sheet: Sheet, number: int, cells: Cells, columns: Columns, findings: Findings
) -> Iterator[Entry]:
    row = f"{number} ({sheet.name})" if not sheet.is_only else str(number)
    filled = [cell for cell in cells if not isinstance(cell, str) or cell.strip()]
    if _is_footer(cells, filled, columns):
        findings.note(_("Row %(row)s looks like a footer, and was not read.", row=row))
    elif sheet.is_text and _has_content(cells[columns.width :]):
        findings.refusals.append(
            (row, _("it has more cells than the header; put quotes round a value with a separator"))
        )
    else:
        try:
            _note_what_is_odd(sheet, row, cells, columns, findings)
            alone = len(filled) == 1 and len(columns.places) > 2 and "@" not in str(filled[0])
            yield Entry(row, _values(tenant, cells, columns), "username" not in columns.places, alone)
        except ValueError as error:
            findings.refusals.append((row, str(error)))


def _values(tenant: Tenant, cells: Cells, columns: Columns) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, place in columns.places.items():
        try:
            if text := cleaned(cells[place], name) if place < len(cells) else "":
                value = value_of(name, text, tenant.country)
                holder = values.setdefault("attributes", {}) if name.startswith(ATTRIBUTE) else values
                holder[name.removeprefix(ATTRIBUTE)] = value
        except ValueError as error:
            raise ValueError(f"{columns.headers[name]}: {error}") from None
    for first, second in (("given_name", "middle_name"), ("family_name", "second_family_name")):
        if second in values:
            values[first] = line_of_text(100)(f"{values.get(first, '')} {values.pop(second)}")
    return values
