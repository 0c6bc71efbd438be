import pytest

from idp.admin.people import factors_and_badges
from idp.errors import Problem
from tests.admin.conftest import finished, staffed
from tests.sign_in.conftest import ALL_WAYS, badge_of, enrolled, id_claims, show_badge
from tests.support.authenticators import Phone
from tests.support.schools import user


def test_a_badge_asks_first_and_then_signs_in(site, school):
    page = show_badge(school, secret := badge_of(school))
    assert ("¿Eres Iñaki?" in page.text, school.is_signed_in(page.browser), secret in site.dump()) == (
        True,
        False,
        False,
    )
    browser = page.press("Sí, soy yo").browser
    assert id_claims(school, browser).items() >= {"amr": ["badge"], "acr": "1"}.items()
    assert school.open("/account/factors/new", browser).path.endswith("/login")


@pytest.mark.parametrize("action", [factors_and_badges.issue_badge, factors_and_badges.revoke_badge])
def test_reprinting_or_cancelling_voids_it_and_its_sessions(school, action):
    browser = show_badge(school, secret := badge_of(school)).press("Sí, soy yo").browser
    school.admin(action, "iker")
    assert (show_badge(school, secret).status, school.is_signed_in(browser)) == (400, False)


@pytest.mark.parametrize("roles", [["ESTUDIANTE", "DOCENTE"], ["ESTUDIANTE", "idp:admin"], ["ALUMNO"], []])
def test_never_for_staff_or_roles_that_the_policy_does_not_name(school, roles):
    browser = show_badge(school, secret := badge_of(school)).press("Sí, soy yo").browser
    school.change(users=[user("iker", roles=roles)])
    assert (show_badge(school, secret).status, school.is_signed_in(browser)) == (400, False)
    with pytest.raises(Problem, match=r"no permiten un carné|do not allow a badge"):
        badge_of(school)


def test_the_policy_cannot_name_a_staff_role(site):
    with pytest.raises(Problem, match="badge_roles"):
        site.school(policy={"badge_roles": ["DOCENTE"]})


def test_only_at_its_own_school_and_if_so_set_its_networks(site, school):
    secret = badge_of(school)
    assert show_badge(site.school("sur", policy=ALL_WAYS), secret).status == 400
    school.change(policy=ALL_WAYS | {"badges_only_at_school": True, "school_networks": ["127.0.0.9/32"]})
    assert show_badge(school, secret).status == 403
    assert show_badge(school, secret, site.browser("127.0.0.9")).press("Sí, soy yo").path == "/t/norte/"


def test_a_teacher_prints_their_own_classes(site):
    school = staffed(site, policy=ALL_WAYS)
    (browser := school.signed_in("tutor")).site = site
    page = finished(
        school.open("/admin/people", browser).submit(action="badges", scope="all").press("Imprimir carnés QR")
    )
    assert [each.text for each in page.root.all("h3")] == ["Iker Núñez"]


def test_a_cancelled_badge_finishes_no_login(school):
    enrolled(school, phone := Phone(), "iker")
    page = show_badge(school, badge_of(school)).press("Sí, soy yo")
    school.admin(factors_and_badges.revoke_badge, "iker")
    assert page.submit(code=phone.code()).path.endswith("/login")
