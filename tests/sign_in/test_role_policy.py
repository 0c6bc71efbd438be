from datetime import UTC, datetime

import pytest

from tests.support.schools import PASSWORD, user

SIMPLE = {"min_length": 5, "require_upper": False, "require_digit": False, "require_special": False, "expiry_months": 0}
RULES = {
    "ESTUDIANTE": SIMPLE | {"idle_minutes": 90},
    "DOCENTE": {"min_length": 20, "expiry_months": 3, "idle_minutes": 5},
}


def with_roles(site, roles, **keys):
    return site.school(users=[user(roles=roles, **keys)], role_policy=RULES)


@pytest.mark.parametrize(
    ("roles", "length"), [(["ESTUDIANTE"], 5), (["ESTUDIANTE", "CORO"], 8), (["ESTUDIANTE", "DOCENTE"], 20), ([], 8)]
)
def test_the_strictest_role_sets_the_password_rules_on_every_page(site, roles, length):
    school = with_roles(site, roles)
    school.forgot()
    reset = site.browser().get(site.mails()[0].link)
    change = school.open("/change-password", school.signed_in())
    assert all(f"Al menos {length} caracteres" in page.text for page in (reset, change))
    assert reset.choose_password("patoluna").status == (200 if length == 5 else 400)
    if length > 5:
        assert change.choose_password("patoluna", current_password=PASSWORD).status == 400


@pytest.mark.parametrize(("roles", "minutes"), [(["ESTUDIANTE"], 90), (["ESTUDIANTE", "DOCENTE"], 5), (["CORO"], 30)])
def test_idle_time(site, roles, minutes):
    school = with_roles(site, roles)
    browser = school.signed_in()
    for wait, alive in ((minutes - 1, True), (minutes + 1, False)):
        site.wait(minutes=wait)
        assert school.is_signed_in(browser) == alive


@pytest.mark.parametrize(("roles", "path"), [(["ESTUDIANTE"], "/"), (["ESTUDIANTE", "DOCENTE"], "/change-password")])
def test_never_expiring_is_the_laxest(site, roles, path):
    school = with_roles(site, roles, password_changed_at=datetime(2020, 1, 1, tzinfo=UTC))
    assert school.attempt().path == f"/t/norte{path}"


def test_the_console_sets_a_roles_rules(site):
    school = site.school(users=[user(), user("directora", roles=["idp:admin"])])
    page = school.open("/admin/role-rules", school.signed_in("directora")).click("DOCENTE")
    assert page.submit(min_length="2").status == 400
    page.submit(require_mfa="yes")
    assert school.attempt().path.endswith("/second-factor/setup")
