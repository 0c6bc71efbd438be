"""A table's columns, and what each is read as."""

import hashlib
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from idp.accounts.names import folded
from idp.accounts.roster.cells import readable
from idp.accounts.roster.files.sheet import Cells
from idp.accounts.roster.layout.headers import Heading
from idp.accounts.roster.layout.meanings import Meaning, Owner

# What decided: the heading, the cells under it, the admin, or the admin on an earlier import.
Reason = Literal["heading", "cells", "chosen", "remembered"]


@dataclass(eq=False)
class Column:
    place: int
    heading: Heading
    label: str  # No two of a table have the same.
    meaning: Meaning | None
    sample: list[str]  # One for each of the table's first rows.
    field: str | None = None
    reason: Reason | None = None
    is_other_id: bool = False  # It is not read, but an earlier import may have stored it as the id.

    @property
    def kind(self) -> str | None:
        return self.meaning.kind if self.meaning else None

    @property
    def owner(self) -> Owner | None:
        return self.meaning.owner if self.meaning else None

    @property
    def rank(self) -> int:
        return self.meaning.rank if self.meaning else 0

    @property
    def filled(self) -> list[str]:
        return list(filter(None, self.sample))

    def mostly(self, test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(text)) for text in self.filled) > len(self.filled)

    def belongs_to(self, owner: Owner) -> None:
        self.meaning = self.meaning and replace(self.meaning, owner=owner)

    def take(self, field: str, reason: Reason = "heading") -> None:
        self.field, self.reason = field, reason


def columns_under(headings: Sequence[Heading], rows: Sequence[Cells]) -> list[Column]:
    columns, seen = [], Counter[str]()
    for place, heading in enumerate(headings):
        label = heading.label or f"#{place + 1}"
        seen[plain(label)] += 1
        label += f" ({seen[plain(label)]})" if seen[plain(label)] > 1 else ""
        sample = [readable(cells[place]) if place < len(cells) else "" for cells in rows]
        columns.append(Column(place, heading, label, heading.meaning, sample))
    return columns


def layout_key(headings: Sequence[Heading]) -> str:
    return hashlib.sha256("\n".join(plain(each.label) for each in headings).rstrip().encode()).hexdigest()


def plain(label: str) -> str:
    return "".join(re.findall(r"[^\W_]+|#", folded(label))) or label
