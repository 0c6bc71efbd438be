"""A sheet while it is being read. Its rows are given only afterwards, since merges and filters are stored last."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from idp.accounts.roster.files.sheet import MAX_COLUMNS, Row, Sheet, Spoiled
from idp.accounts.roster.files.workbook import Allowance

Cell = str | Spoiled
_PLACE_BYTES, _MARK_BYTES = 8, 128  # Roughly what a place in a row, and a merge or an outlined row, take in memory.
_DEEPEST_OUTLINE = 7


class Merge(NamedTuple):
    """Row numbers and places, both ends included."""

    top: int
    left: int
    bottom: int
    right: int


class _Outlined(NamedTuple):
    first: int
    last: int
    level: int
    hidden: bool


class Grid:
    def __init__(self, name: str | None, allowance: Allowance, hidden: bool = False) -> None:
        allowance.take(0, sheets=1)
        self.name, self.hidden, self.is_filtered = name, hidden, False
        self._allowance = allowance
        self._rows: list[tuple[int, list[Cell], bool]] = []
        self._merges: list[Merge] = []
        self._outline: list[_Outlined] = []

    def add(self, number: int, cells: list[Cell], hidden: bool = False, level: int = 0, times: int = 1) -> None:
        """`level` is the row's depth in an outline. An empty row is not kept, however many times it is repeated."""
        if self.hidden:
            return
        if level:
            self._allowance.take(_MARK_BYTES)
            self._outline.append(_Outlined(number, number + times - 1, level, hidden))
        del cells[MAX_COLUMNS:]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            self._allowance.take(_size(cells) * times, rows=times)
            for repeat in range(times):
                self._rows.append((number + repeat, cells, hidden))

    def merge(self, top: int, left: int, bottom: int, right: int) -> None:
        if top <= bottom and 0 <= left <= right and left < MAX_COLUMNS and (top, left) != (bottom, right):
            self._allowance.take(_MARK_BYTES)
            self._merges.append(Merge(top, left, bottom, min(right, MAX_COLUMNS - 1)))

    def rows(self) -> Iterator[Row]:
        # Under a filter, a group that it emptied looks like a folded one. Leaving rows out is the lesser mistake.
        folded = set() if self.is_filtered else self._folded()
        waiting = sorted(self._merges, reverse=True)
        current: dict[int, tuple[Merge, Cell]] = {}
        self._rows.reverse()
        while self._rows:
            number, cells, hidden = self._rows.pop()
            while waiting and waiting[-1].top <= number:
                merge = waiting.pop()
                is_filled = merge.top == number and merge.left < len(cells)
                current[merge.left] = merge, cells[merge.left] if is_filled else ""
            spans = None
            if current := {left: pair for left, pair in current.items() if pair[0].bottom >= number}:
                cells, spans = self._merged(cells, current)
            yield Row(number, cells, hidden and number not in folded, spans or None)

    def _merged(self, cells: list[Cell], current: dict[int, tuple[Merge, Cell]]) -> tuple[list[Cell], dict[int, int]]:
        merged, spans, free_from = list(cells), {}, 0
        for left, (merge, value) in sorted(current.items()):
            if left >= free_from:  # Only a damaged file has merges that overlap.
                free_from = merge.right + 1
                merged += [""] * (free_from - len(merged))
                merged[left:free_from] = [value, *[""] * (merge.right - left)]
                if merge.right > left:
                    spans[left] = merge.right
        self._allowance.take(max(_size(merged) - _size(cells), len(current)))
        return merged, spans

    def _folded(self) -> set[int]:
        """The rows of groups that are hidden whole. A hidden row in an open group was hidden by hand."""
        groups: list[list[_Outlined]] = []
        for level in range(1, _DEEPEST_OUTLINE + 1):
            following = None
            for run in (run for run in self._outline if run.level >= level):
                if run.first != following:
                    groups.append([])
                groups[-1].append(run)
                following = run.last + 1
        lasts = {run.first: run.last for group in groups if all(run.hidden for run in group) for run in group}
        folded, last = set(), 0
        for number, _cells, _hidden in self._rows if lasts else ():
            last = lasts.get(number, last)
            if number <= last:
                folded.add(number)
        return folded


def sheets_from(grids: Sequence[Grid]) -> list[Sheet]:
    is_only = sum(not grid.hidden for grid in grids) == 1
    return [
        Sheet(grid.name, iter(()), is_text=False, is_only=False, hidden=True)
        if grid.hidden
        else Sheet(grid.name, grid.rows(), is_text=False, is_only=is_only)
        for grid in grids
    ]


def put(cells: list[Cell], place: int, value: Cell) -> None:
    if value and 0 <= place < MAX_COLUMNS:
        if place > len(cells):
            cells += [""] * (place - len(cells))
        cells[place : place + 1] = (value,)


def _size(cells: list[Cell]) -> int:
    return _PLACE_BYTES * len(cells) + sum([len(cell) for cell in cells if isinstance(cell, str)])
