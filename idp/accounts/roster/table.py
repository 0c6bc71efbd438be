"""Reading the rows under one header: people, and the headings, totals and signatures among them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from idp.accounts.roster.cells import readable
from idp.accounts.roster.entries import Entry, fill
from idp.accounts.roster.files.sheet import Cells, Row, Sheet
from idp.accounts.roster.findings import Findings, Remark, RemarkKind
from idp.accounts.roster.layout.classes import TitleClass, class_in_titles, is_section
from idp.accounts.roster.layout.fields import CLASS_PARTS, KEYS, NAME_PARTS, WHOLE_NAMES
from idp.accounts.roster.layout.mapping import Layout
from idp.accounts.roster.layout.margins import is_a_signature, is_a_total, says_total
from idp.accounts.roster.layout.states import lists_leavers
from idp.accounts.roster.layout.vocabulary import UNKNOWN, ideas_in
from idp.accounts.roster.layout.whole_names import without_prefixes
from idp.i18n import _

LONGEST_MARGIN = 5
_PLAIN_KEY = re.compile(r"[^\s:]*[\d@][^\s:]*")
_LOGIN = re.compile(r"^\S+[.@]\w")
_ID = re.compile(r"(?!.*[^\W\d]{4}[ :]).*\d.*")  # With a digit, and with no word before a space or a colon.


def has_content(cells: Cells) -> bool:
    return any(not isinstance(cell, str) or cell.strip() for cell in cells)


def row_label(sheet: Sheet, row: Row) -> str:
    return str(row.number) if sheet.is_only else f"{row.number} ({sheet.name})"


@dataclass
class Table:
    sheet: Sheet
    layout: Layout
    title: TitleClass
    country: str | None
    findings: Findings
    is_of_leavers: bool
    entries: list[Entry] = field(default_factory=list)
    block: int | None = None  # Where the entries since the last empty row begin.
    is_signed: bool = False

    def __post_init__(self) -> None:
        layout = self.layout
        self._keys, self._names = layout.having(*KEYS), layout.having(*NAME_PARTS, *WHOLE_NAMES)
        counting = [each for each in layout.columns if each.kind == "row_number" and not each.field]
        self._counting = {each.place for each in counting}
        telling = (*counting, *self._keys, *self._names, *layout.having(*CLASS_PARTS, "roles"))
        self._usual = [each.place for each in telling if 2 * len(each.filled) > len(each.sample)]
        self._first_names = [
            each for each in layout.having("given_name", "family_name", *WHOLE_NAMES) if each.place in self._usual
        ]
        self._are_gone = self.is_of_leavers

    def take(self, row: Row) -> None:
        if not has_content(row.cells):
            self.block = len(self.entries) if self.entries else None
            return
        entry = Entry(row_label(self.sheet, row), self.findings.rows, {}, is_gone=self._are_gone)
        filled = [place for place, cell in enumerate(row.cells) if not isinstance(cell, str) or cell.strip()]
        if self._counting.issuperset(filled) and readable(row.cells[filled[0]]).rstrip(".").isdigit():
            return
        if row.hidden:
            self._leave_out(entry, row, "left_out", _("It is hidden in the sheet, by a filter or by hand."))
        elif not self._has_a_key(row, filled) and (margin := self._as_margin(row, filled)):
            self._leave_out(entry, row, "left_out", margin, has_keys=False)
        elif self.sheet.is_text and filled[-1] >= len(self.layout.columns):
            self._refuse(entry, row, _("it has more cells than the header; put quotes round a value with a separator"))
        else:
            self._read(entry, row, filled)

    def holds(self, row: Row) -> bool:
        """Whether a row just above another header is a person, and not that header's title."""
        label = row_label(self.sheet, row)
        return any(each.row == label for each in self.entries[-LONGEST_MARGIN:])

    def meets_a_header(self) -> None:
        self._take_back(_("It looks like the title of the next table."))
        self.block, self.is_signed = None, False

    def _has_a_key(self, row: Row, filled: Sequence[int]) -> bool:
        """Something that only a person's row would have, so that someone called Page is no footer."""
        keys = [(each.field, readable(row.cells[each.place])) for each in self._keys if each.place in filled]
        first = readable(row.cells[filled[0]])
        if len(filled) > 3 and not says_total(first) and any(_PLAIN_KEY.fullmatch(text) for _field, text in keys):
            return True
        if len(filled) == 1 and len(self._usual) > 1 and not first.isdigit() and class_in_titles([[first]]):
            return False
        is_counted = not _LOGIN.search(first) and is_a_total([readable(row.cells[place]) for place in filled])
        if any(field == "external_id" and _ID.fullmatch(text) for field, text in keys):
            return not is_counted
        logins = [text for field, text in keys if field != "external_id" and not re.search(r"[\s:]|^[\W_]*$", text)]
        return any(not is_counted or len(self._usual) < 2 or (text != first and not text.isdigit()) for text in logins)

    def _as_margin(self, row: Row, filled: Sequence[int]) -> str | None:
        """Why a row with no key is not a person, if it is not."""
        texts = [text for place in filled if (text := readable(row.cells[place]))] or ["_" * 6]
        is_sparse = 2 * sum(place in filled for place in self._usual) <= len(self._usual) or len(self._usual) < 2
        names = [readable(row.cells[each.place]) if each.place in filled else "" for each in self._first_names]
        has_a_name = (
            len(texts) > 1 and bool(names) and all(re.fullmatch(r"[^\d:]+", without_prefixes(name)) for name in names)
        )
        has_a_name &= " " in " ".join(names) or not is_a_total(texts)
        if not has_a_name and (heading := self._as_heading(texts)):
            return heading
        if is_a_total(texts) and (not has_a_name or says_total(texts[0])):
            return _("It looks like a total or a footer.")
        after_a_gap = self.block is not None
        if is_a_signature(texts, is_sparse=is_sparse, after_a_gap=after_a_gap) or (self.is_signed and is_sparse):
            self._take_back(signature := _("It looks like a signature."))
            self.is_signed = bool(self.entries)
            return signature
        if not any(each.place in filled for each in (*self._names, *self._keys)):
            return _("It names nobody.")
        is_stray = after_a_gap and len(filled) == 1 and len(self._usual) > 1
        return _("It has too few cells to be a person.") if is_stray else None

    def _as_heading(self, texts: Sequence[str]) -> str | None:
        if title := class_in_titles([texts]):
            grade = title.grade or (self.title.grade if is_section(title.section) else "")
            self.title, self.is_signed = TitleClass(grade, title.section), False
            self._are_gone = self.is_of_leavers
            return _("It names the group of the rows below it.")
        if len(texts) == 1 and lists_leavers(texts[0]):
            self._are_gone = True
            return _("It says that the people below it have left.")
        if (
            len(texts) == 1 < len(self._usual)
            and {"pupil", "staff"} & set(ideas := ideas_in(texts[0]))
            and UNKNOWN not in ideas
        ):
            self.title, self._are_gone = TitleClass(), self.is_of_leavers
            return _("It looks like the title of the next table.")
        return None

    def _take_back(self, why: str) -> None:
        """A name over a signature's line, or a title, is known for what it is only from the rows after it."""
        last = self.entries[self.block :] if self.block is not None else []
        if len(last) <= LONGEST_MARGIN and not any(
            each.has_a_key or ("groups" in each.values and not self.title) for each in last
        ):
            for entry in last:
                self.findings.leave_out(entry, "left_out", why)
            del self.entries[len(self.entries) - len(last) :]

    def _read(self, entry: Entry, row: Row, filled: Sequence[int]) -> None:
        columns, notes = self.layout.columns, list[str]()
        for place in (
            each for each in filled if each >= len(columns) or not (columns[each].heading.label or columns[each].field)
        ):
            self.findings.warn(_("Column %(number)s has no header, and was not read.", number=place + 1))
        try:
            fill(entry, row.cells, self.layout, self.title, self.country, notes.append)
        except ValueError as error:
            self._refuse(entry, row, str(error))
            return
        if self.sheet.is_text and len(row.cells) < len(columns):
            notes.append(_("It has fewer cells than the header. Check that none has moved."))
        entry.stands_alone = len(filled) == 1 and len(self.layout.read) > 2 and "@" not in entry.name
        entry.digest = hash((*row.cells, self.title))
        self.entries.append(entry)
        if self.title and "groups" in entry.values and not self._has_own_class(filled):
            self.findings.classes_from_titles.update(dict.fromkeys(entry.values["groups"]))
        for text in () if entry.is_gone else notes:
            self.findings.note(entry, text)

    def _has_own_class(self, filled: Sequence[int]) -> bool:
        fields = {each.field for each in self.layout.having(*CLASS_PARTS) if each.place in filled}
        return "groups" in fields or len(fields) > 1

    def _refuse(self, entry: Entry, row: Row, why: str) -> None:
        self._leave_out(entry, row, self.findings.kind_of_refusal(entry), why)

    def _leave_out(self, entry: Entry, row: Row, kind: RemarkKind, why: str, *, has_keys: bool = True) -> None:
        def texts(places: Sequence[int]) -> list[str]:
            return [text for place in places if place < len(row.cells) and (text := readable(row.cells[place]))]

        name = " ".join(texts([each.place for each in self._names or self._keys]))
        self.findings.remarks.append(Remark(kind, entry.row, name[:200], why, entry.place))
        cells = texts([place for place in range(len(row.cells)) if place not in self._counting])
        self.findings.unread.append([text for text in cells if has_keys or not text.isdigit()])
