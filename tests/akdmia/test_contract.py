"""What must hold of any directory, on the built-in one and on AKDMIA."""

from collections import Counter
from functools import partial

import pytest

from idp.admin.people import actions
from tests.akdmia.conftest import SERVER, STAND_IN
from tests.login.test_gate import JUST_LOCKED, LEFT, LOCKED
from tests.support.processes import at_once
from tests.support.schools import NEW_PASSWORD, PASSWORD


@pytest.fixture(params=["builtin", STAND_IN, SERVER])
def school(request, site, akdmia_on):
    if request.param != "builtin":
        return akdmia_on(request.param).school(site)
    return site.school(policy={"max_attempts": 3, "lockout_minutes": 0, "history": 3})


def test_either_name_however_typed_is_one_stable_subject(school):
    subs = {
        school.app.userinfo(school.app.tokens(username=name)).json()["sub"] for name in (" ANA ", "ana@Norte.example")
    }
    assert len(subs) == 1
    for name in ("an%", "ana'--", "a\0"):
        assert school.attempt(name).alerts == [LEFT.format(2)]


def test_failures_lock_alike_for_real_and_unknown_names_until_unlocked(site, school):
    for name in ("ana", "nadie"):
        assert [school.attempt(name, "x").alerts[0] for _ in range(4)] == [
            LEFT.format(2),
            LEFT.format(1),
            JUST_LOCKED,
            LOCKED,
        ]
    assert school.attempt().alerts == [LOCKED]
    school.admin(actions.unlock)
    school.signed_in()


def test_parallel_guesses_get_no_more_answers_than_the_policy_allows(school):
    pages = at_once([partial(school.open().sign_in, "ana", f"x{n}") for n in range(12)])
    assert Counter(page.alerts[0] for page in pages) == {
        LEFT.format(2): 1,
        LEFT.format(1): 1,
        JUST_LOCKED: 1,
        LOCKED: 9,
    }


def test_a_change_keeps_history_and_ends_the_other_sessions(school):
    other, form = school.signed_in(), school.open("/change-password", school.signed_in())
    assert form.choose_password(current_password=PASSWORD).notices == ["Contraseña actualizada exitosamente"]
    assert (school.is_signed_in(other), school.is_signed_in(form.browser)) == (False, True)
    assert "últimas 3" in form.choose_password(PASSWORD, current_password=NEW_PASSWORD).alerts[0]


def test_a_link_resets_once_even_in_a_race(site, school):
    school.forgot()
    link = site.mails()[0].link
    forms = [site.browser().get(link) for _ in range(3)]
    pages = at_once([partial(form.choose_password, f"{NEW_PASSWORD}{n}") for n, form in enumerate(forms)])
    (winner,) = (n for n, page in enumerate(pages) if page.path.endswith("/login"))
    school.signed_in("ana", f"{NEW_PASSWORD}{winner}")


def test_a_temporary_password_must_be_changed_and_closes_recovery(site, school):
    temporary = school.admin(actions.issue_temporary_password, send=False).password
    site.mails(), school.forgot()
    assert "token" not in site.mails()[0].text
    page = school.attempt("ana", temporary)
    assert page.title == "Cambiar contraseña temporal"
    assert page.choose_password(current_password=temporary).url.startswith(school.issuer + "/?")


def test_an_admin_can_require_a_change(school):
    school.admin(actions.force_change)
    assert school.attempt().path.endswith("/change-password")
