"""Printing what an import, a move or an undoing would do or did."""

import shlex
from collections.abc import Iterable
from typing import TYPE_CHECKING

import click

from idp.errors import Problem
from idp.validation import UNPRINTABLE

if TYPE_CHECKING:
    from idp.admin.rosters.report import MappedLayout, PersonLine, RosterReport

dry_run_option = click.option("--dry-run", is_flag=True, help="Say what would change, and change nothing.")
yes_option = click.option("--yes", is_flag=True, help="Go on even if it touches an unusual share of people.")
_VERBS = {"new": "create", "changed": "change", "disabled": "disable", "removed": "delete", "left_out": "left out"}
_REASONS = {"cells": " (guessed from its cells)", "chosen": " (your choice)", "remembered": " (as last time)"}
_COLUMN_ADVICE = 'Answer with --column "HEADER=FIELD", such as email, given_then_family or ignore.'


def pairs(given: Iterable[str], option: str, shape: str) -> dict[str, str]:
    parts = [text.rpartition("=") for text in given]
    if not all(left.strip() and right.strip() for left, _equals, right in parts):
        raise Problem(f"{option} takes {shape}")
    return {left.strip(): right.strip() for left, _equals, right in parts}


def print_report(report: "RosterReport", slug: str, *, dry_run: bool) -> None:
    """Raises Problem if something stopped the work."""
    for layout in report.layouts:
        _print_layout(layout)
    for rank in report.ranks:
        _say(f"rank row {rank.row}: {rank.text}")
    for note in report.warnings:
        _say(f"note: {note}")
    if report.new_groups:
        _say(f"new groups: {', '.join(report.new_groups[:200])}")
    for name, like in report.near_duplicates:
        taken = "is new, and like" if name in (*report.new_groups, *report.new_roles) else "is taken for"
        _say(f"near-duplicate: “{name}” {taken} “{like}” (see --existing-names)")
    for line in report.lines:
        if dry_run or line.kind not in ("new", "changed", "removed"):
            _say(_worded(line))
    if report.run_id:
        _say(f"To undo it: idp users undo {report.run_id} --tenant {slug}")
    _print_counts(report)
    if report.refused:
        raise Problem(_one_line(f"nothing was imported; {_first_obstacle(report)}"))
    if report.unusual and not (dry_run or report.applied):
        raise Problem(f"nothing was changed. {report.unusual} If so, add --yes.")
    if dry_run:
        _say("Dry run: nothing was saved." + (f" {report.unusual} It will need --yes." if report.unusual else ""))


def _print_layout(layout: "MappedLayout") -> None:
    _say(f"columns, from row {layout.row}:")
    for each in layout.columns:
        field = "not read" if each.field == "ignore" else each.field
        example = next((f", such as “{text}”" for text in each.cells if text and each.field != "ignore"), "")
        _say(f"  {each.heading} = {field}{_REASONS.get(each.reason or '', '')}{example}")
    if layout.last_role:
        _say(f"note: an earlier list in this layout was imported with --role {shlex.quote(layout.last_role)}.")
    if layout.question:
        _say(f"question: {layout.question} {_COLUMN_ADVICE}")


def _print_counts(report: "RosterReport") -> None:
    for count, done, planned in (
        (report.to_disable, "disabled", "to disable"),
        (report.to_remove, "deleted", "to delete"),
    ):
        if count:
            _say(f"{count} {done if report.applied else planned}.")
    verbs = ("created", "changed") if report.applied else ("to create", "to change")
    counts = f"{report.to_create} {verbs[0]}, {report.to_change} {verbs[1]}"
    _say(f"{counts}, {report.unchanged} unchanged, {report.refused} refused.")


def _first_obstacle(report: "RosterReport") -> str:
    if question := next((each.question for each in report.layouts if each.question), None):
        return f"{question} {_COLUMN_ADVICE}"
    return f"row {report.lines[0].row}: {_with_advice(report.lines[0])}"


def _worded(line: "PersonLine") -> str:
    verb = _VERBS.get(line.kind, line.kind) + (f" row {line.row}" if line.row else "")
    return ": ".join(filter(None, (verb, "" if line.kind == "refused" else line.name, _with_advice(line))))


def _with_advice(line: "PersonLine") -> str:
    if line.kind != "question":
        return line.in_words()
    row = shlex.quote(line.row)
    return f"{line.text} Is it the same person, or someone new? Answer with --same {row}, --new {row} or --skip {row}."


def _one_line(text: str) -> str:
    """A cell must not be able to write to the terminal."""
    return UNPRINTABLE.sub("?", text)


def _say(text: str) -> None:
    click.echo(_one_line(text))
