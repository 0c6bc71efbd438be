"""A report names Aldaba's own roles by their codes, as the API and the command do. The console shows their names."""

import re
from dataclasses import replace

from idp.accounts.labels import ADMIN_ROLE, TEACHER_ROLE, role_name
from idp.admin.rosters.report import PersonLine, RosterReport

_CODES = re.compile(rf"\b(?:{ADMIN_ROLE}|{TEACHER_ROLE})\b")


def with_role_names(report: RosterReport) -> RosterReport:
    return replace(
        report,
        ranks=[replace(each, text=_named(each.text)) for each in report.ranks],
        lines=[_line(each) if _CODES.search(each.in_words()) else each for each in report.lines],
        warnings=[_named(each) for each in report.warnings],
        new_roles=[_named(each) for each in report.new_roles],
    )


def _line(line: PersonLine) -> PersonLine:
    changes = [replace(each, old=_named(each.old), new=_named(each.new)) for each in line.changes]
    return replace(line, text=_named(line.text), changes=changes)


def _named(text: str) -> str:
    return _CODES.sub(lambda found: role_name(found[0]), text)
