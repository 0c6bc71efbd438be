"""What every kind of file is read into."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from idp.i18n import _

MAX_BYTES = 20 * 1024 * 1024
MAX_ROWS = 200_000
MAX_COLUMNS = 200
HEADER_WITHIN = 50


@dataclass(frozen=True)
class Spoiled:
    """A cell that is not text as it was typed. It matters only in a column that is used."""

    cause: str
    shown: str = ""  # A date as 2031-01-05, or "true" or "false". Empty if the content is lost.


Cells = Sequence[str | Spoiled]


class Row(NamedTuple):
    number: int  # The one that the person sees beside it.
    cells: Cells  # A cell merged downwards is repeated in each of its rows.
    hidden: bool = False  # By a filter or by hand. A row in a folded outline is not.
    spans: Mapping[int, int] | None = None  # The first and last place of each cell that is merged sideways.


@dataclass(frozen=True)
class Sheet:
    name: str | None
    rows: Iterator[Row]
    is_text: bool  # A separator inside a value can have shifted its cells.
    is_only: bool = True  # No other sheet of the file is visible.
    hidden: bool = False  # It then has no rows.
    has_only_changes: bool = False  # Whoever is not on it has not left.


def lost_digits() -> str:
    return _("Excel has rounded this number; format the column as text and type it again")
