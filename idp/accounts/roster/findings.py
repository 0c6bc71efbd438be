"""What reading and planning have to say about a list."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from idp.accounts.roster.choices import Choices
from idp.accounts.roster.entries import Entry
from idp.accounts.roster.layout.fields import KEYS

MAX_WARNINGS = 200
# A question and a refusal each stop the import.
RemarkKind = Literal["question", "refused", "left_out", "note"]


@dataclass(frozen=True, slots=True)
class Remark:
    kind: RemarkKind
    row: str
    name: str
    text: str
    place: int  # Among all the rows of the file.


@dataclass
class Findings:
    choices: Choices
    remarks: list[Remark] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # About the whole list.
    unread: list[Sequence[str]] = field(default_factory=list)  # The cells of rows that may name someone.
    classes_from_titles: dict[str, None] = field(default_factory=dict)
    has_hidden_sheets: bool = False
    rows: int = 0

    def warn(self, text: str) -> None:
        if len(self.warnings) < MAX_WARNINGS and text not in self.warnings:
            self.warnings.append(text)

    def remark(self, kind: RemarkKind, entry: Entry, text: str) -> None:
        self.remarks.append(Remark(kind, entry.row, entry.name, text, entry.place))

    def note(self, entry: Entry, text: str) -> None:
        self.remark("note", entry, text)

    def leave_out(self, entry: Entry, kind: RemarkKind, why: str) -> None:
        self.remark(kind, entry, why)
        self.unread.append([entry.name, *entry.other_ids, *(entry.values.get(key) or "" for key in KEYS)])

    def refuse(self, entry: Entry, why: str) -> None:
        self.leave_out(entry, self.kind_of_refusal(entry), why)

    def kind_of_refusal(self, entry: Entry) -> RemarkKind:
        is_skipped = self.choices.skip_refused or self.choices.answers.get(entry.row) == "skip"
        return "left_out" if is_skipped else "refused"

    def of_kind(self, *kinds: RemarkKind) -> list[Remark]:
        return sorted((each for each in self.remarks if each.kind in kinds), key=lambda each: each.place)
