"""The console names things as the office does, and says only what is true."""

from idp.admin.people.actions import issue_temporary_password
from tests.admin.conftest import Api, staffed
from tests.support.schools import user


def test_a_rule_by_role_is_logged_as_leaving_and_rejoining_the_schools(console):
    for minutes in ("20", ""):
        console("/role-rules", role="ESTUDIANTE").submit(idle_minutes=minutes)
    log = console("/audit").text
    assert "seguía la regla del colegio y ahora es 20." in log
    assert "era 20 y ahora sigue la regla del colegio." in log


def test_a_starting_point_that_lacks_pupils_does_not_claim_to_be_in_force(site):
    school = site.school(users=[user("directora", roles=["idp:admin"], groups=[])])
    page = school.open("/admin/policy/start/primary", school.signed_in("directora"))
    assert not page.root.all(name="change")
    assert ("faltan los cambios" in page.text, "No hay nada que cambiar" in page.text) == (True, False)


def test_the_country_is_chosen_and_logged_by_name_and_kept_as_its_code(console, api):
    def options(page):
        return {each["value"]: each for each in page.root.all(name="country")[0].all("option")}

    form = console("/branding")
    assert [each.text for each in options(form).values() if "selected" in each.attrs] == ["República Dominicana"]
    assert [code for code in options(form) if code in ("DE", "ES", "DO")] == ["DE", "ES", "DO"]
    form.submit(country="MX")
    assert api.get("/settings")["country"] == "MX"
    assert "País: de «República Dominicana» a «México»." in console("/audit").text
    assert options(console("/branding", lang="en"))["DE"].text == "Germany"


def test_saving_the_form_picks_no_country_for_a_school_that_has_none(site):
    school = staffed(site)
    assert school.open("/admin/branding", school.signed_in("directora")).submit(name="Otro").notices
    assert Api(school).get("/settings")["country"] is None


def test_an_easy_password_is_not_logged_as_temporary(site):
    school = staffed(site, policy={"pupil_roles": ["ESTUDIANTE"], "easy_password_roles": ["ESTUDIANTE"]})
    school.admin(issue_temporary_password, "iker")
    log = school.open("/admin/audit", school.signed_in("directora")).text
    assert "Se dio una contraseña nueva a Iker" in log
    assert Api(school).get("/audit", event="password.changed")["items"][0]["detail"]["how"] == "temporary"
