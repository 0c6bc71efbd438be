"""Importing a list, and looking at who is then in the school."""

from idp.accounts.roster.choices import Choices
from idp.admin.actor import Actor
from idp.admin.people.export import exported_people
from idp.admin.rosters.applying import Terms
from idp.admin.rosters.importing import import_roster


def load(school, data, dry_run=False, confirmed=False, **choices):
    data = data.encode() if isinstance(data, str) else data
    with school.inside() as tenant:
        return import_roster(Actor.command_line(tenant), data, Terms(dry_run, confirmed=confirmed), Choices(**choices))


def imported(school, data, **choices):
    report = load(school, data, **choices)
    assert report.applied, (report.refusals, report.unusual)
    return report


def everyone(school):
    with school.inside() as tenant:
        return list(exported_people(Actor.command_line(tenant)))


def people(school):
    return [list(person.values())[:9] for person in everyone(school)]


def name_of(person):
    return " ".join(filter(None, (person["given_name"], person["family_name"]))) or person["username"]


def by_name(school, key):
    found = everyone(school)
    assert len({name_of(person) for person in found}) == len(found)
    return {name_of(person): person[key] for person in found}


def lines(report, kind):
    return [(line.row, line.in_words()) for line in report.lines if line.kind == kind]
