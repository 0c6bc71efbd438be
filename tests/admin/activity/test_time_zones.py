"""Rows, filters, the chart and mail agree on what day it is at the school."""

import zoneinfo
from datetime import UTC, datetime

import pytest

from idp import clock
from tests.admin.conftest import Api, staffed
from tests.support.schools import user


def travel_to(moment):
    clock.offset = datetime.fromisoformat(moment) - datetime.now(UTC)


def failures_shown(console, day):
    page = console("/audit", event="login.failed", since=day, until=day)
    return [each.text for each in page.root.all("time")]


@pytest.mark.parametrize(
    ("zone", "day", "other_day", "shown"),
    [
        ("America/Mexico_City", "2031-12-19", "2031-12-20", "19 dic 2031, 19:30"),
        (None, "2031-12-20", "2031-12-19", "20 dic 2031, 01:30 UTC"),
    ],
)
def test_a_row_is_found_by_the_day_that_it_shows(school, console, zone, day, other_day, shown):
    travel_to("2031-12-20T01:30:05Z")
    school.change(timezone=zone), school.attempt("iker", "equivocada")
    assert (failures_shown(console, day), failures_shown(console, other_day)) == ([shown], [])
    (entry,) = Api(school).get("/audit", event="login.failed", since=day, until=day)["items"]
    assert (entry["occurred_at"][:16], entry["occurred_at"][-1]) == ("2031-12-20T01:30", "Z")
    assert ("Elige la zona horaria" in console().text) is (zone is None)


@pytest.mark.parametrize(
    ("zone", "day", "start", "end"),
    [
        ("Europe/Madrid", "2025-10-26", "2025-10-25T22:00Z", "2025-10-26T23:00Z"),  # 25 hours.
        ("America/Santiago", "2025-09-07", "2025-09-07T04:00Z", "2025-09-08T03:00Z"),  # 23, and no midnight.
    ],
)
def test_a_day_on_which_the_clocks_change_is_whole(site, zone, day, start, end):
    travel_to("2025-09-01T00:00Z")
    school = staffed(site, timezone=zone)
    for edge in (start, end):
        travel_to(edge)
        site.wait(minutes=-1), school.attempt("nadie"), site.wait(minutes=2), school.attempt("nadie")
    api = Api(school)
    assert api.get("/audit", event="login.failed", since=day, until=day)["total"] == 2
    days = api.get("/overview")["days"]
    assert ([each["failures"] for each in days[-3:]], days[-2]["day"]) == ([1, 2, 1], day)


def test_a_mail_gives_the_deadline_on_the_schools_clock(site, school):
    travel_to("2031-03-25T11:00:05Z")
    school.change(timezone="Europe/Madrid")
    Api(school)("POST", "/users", {"username": "eva", "email": "eva@norte.example"})
    assert "Úsala antes del 1 abr 2031, 13:00." in site.mails()[0].text  # Summer time has begun by then.


def test_the_zone_is_saved_only_when_chosen_and_is_exported(api, console):
    console("/branding").submit(name="Otro")
    assert api.get("/settings")["timezone"] is None
    page = console("/branding").submit(timezone="America/Mexico_City")
    assert [each.text for each in page.field("timezone").all("option") if "selected" in each.attrs] == [
        "México · Ciudad de México"
    ]
    assert 'timezone = "America/Mexico_City"' in api("GET", "/settings.toml").text


def test_an_older_name_is_valid_and_survives_the_form(api, console):
    assert api("PATCH", "/settings", {"timezone": "us/eastern"}).json()["timezone"] == "US/Eastern"
    console("/branding").submit(name="Otro")
    assert api.get("/settings")["timezone"] == "US/Eastern"


def test_what_is_not_a_zone_is_refused(api, console):
    for typed in ("Marte/Olimpo", "America", "localtime", "../UTC", "zone.tab", "-06:00", "a\x00", "ñ" * 500):
        assert "must be the name of a time zone" in api("PATCH", "/settings", {"timezone": typed}).text
    assert console("/branding").submit(timezone="Marte").alerts[0].startswith("Debe ser el nombre de una zona")


def test_an_operator_gives_a_new_school_its_zone(site):
    operators = site.school("operators", users=[user(roles=["idp:admin"])])
    browser = operators.signed_in()
    operators.open("/admin/schools/new", browser).submit(slug="sur", name="Sur", timezone="America/Lima")
    assert operators.open("/admin/school/sur", browser).form("timezone")[1]["timezone"] == "America/Lima"


def test_a_machine_needs_no_zone_database_of_its_own(school, console):
    travel_to("2031-12-20T01:30:05Z")
    zoneinfo.reset_tzpath([]), zoneinfo.ZoneInfo.clear_cache()
    try:
        school.change(timezone="Asia/Kathmandu"), school.attempt("iker", "equivocada")
        assert failures_shown(console, "2031-12-20") == ["20 dic 2031, 07:15"]
    finally:
        zoneinfo.reset_tzpath()
