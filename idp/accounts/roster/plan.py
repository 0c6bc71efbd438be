"""What an import, or a move up a year, would do. Nothing has been changed yet."""

from dataclasses import dataclass, field
from typing import Any

from idp.accounts.roster.entries import Entry
from idp.accounts.roster.findings import Findings
from idp.accounts.roster.spelling import Spelling
from idp.accounts.roster.who.school import Person


def is_an_unusual_share(count: int, total: int) -> bool:
    """A list that was cut short looks like one from which many have left."""
    return count > max(2, total / 3)


@dataclass(slots=True)
class Change:
    row: str  # Empty for someone who is on no row.
    person: Person
    values: dict[str, Any]
    disables: bool = False
    why: str = ""


@dataclass(frozen=True, slots=True)
class Grant:
    """Of Aldaba's own roles, which give power over other people."""

    row: str
    person: str
    roles: list[str]


@dataclass(frozen=True, slots=True)
class Absence:
    person: Person
    spared: str | None  # Why nothing is done to them.


@dataclass
class Plan:
    findings: Findings
    spelling: Spelling
    new: list[Entry] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    grants: list[Grant] = field(default_factory=list)
    unchanged: int = 0
    # Of a list that is said to be whole: which roles and classes it covers, and who is not on it.
    whole_roles: list[str] = field(default_factory=list)
    whole_groups: list[str] = field(default_factory=list)
    absences: list[Absence] = field(default_factory=list)
    unusual: str | None = None  # Why the admin is asked again.

    @property
    def disabled(self) -> int:
        return sum(each.disables for each in self.changes)
