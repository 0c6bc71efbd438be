"""Computers that many use, and browsers that one does."""

import pytest

from idp import clock
from idp.accounts.tables import accounts
from idp.admin.people import actions
from idp.store import db
from tests.support.schools import PASSWORD, client, user

OFFLINE = "openid offline_access"


@pytest.mark.parametrize(
    ("address", "fields", "shared"),
    [
        ("127.0.0.1", {}, False),
        ("127.0.0.1", {"shared": "on"}, True),
        ("127.0.0.9", {}, True),
        ("127.0.0.9", {"shared": ""}, False),
    ],
)
def test_a_shared_computer_gets_a_short_session_and_no_offline_access(site, address, fields, shared):
    school = site.school(policy={"school_networks": ["127.0.0.9/32"]})
    browser = school.open(browser=site.browser(address)).sign_in(**fields).browser
    tokens = school.app.tokens(browser, scope=OFFLINE)
    assert (tokens["scope"], browser.cookie("session").expires) == ("openid" if shared else OFFLINE, None)
    site.wait(minutes=11)
    assert (school.is_signed_in(browser), school.app.refresh(tokens).ok) == (not shared, not shared)


def test_it_is_not_me_ends_the_session_everywhere_and_goes_on_to_the_application(site, receiver):
    school = site.school(users=[user(), user("iker")], clients=[client(backchannel_logout_uri=receiver.url)])
    tokens = school.app.tokens(browser := school.signed_in(), scope=OFFLINE)
    page = school.app.authorize(browser, prompt="login").press("No soy yo")
    site.deliver()
    assert (school.app.works(tokens), len(receiver.calls), school.is_signed_in(browser)) == ((False, False), 1, False)
    assert "code" in page.sign_in("iker").answer
    assert school.open("/", browser).press("No soy yo").path.endswith("/login")


def test_the_choice_is_remembered_for_the_next_sign_in(site):
    school = site.school()
    again = school.app.authorize(school.open().sign_in(shared="on").browser, prompt="login")
    assert all("checked" in page.field("shared").attrs for page in (again, again.press("No soy yo")))


def usual_browser(school, **fields):
    browser = school.open().sign_in(**fields).browser
    school.open("/logout", browser).submit()
    return browser


def guess(school, browser=None):
    for _ in range(5):
        school.attempt("ana", "otra", browser)


def gets_in(school, browser, password=None):
    return school.attempt("ana", password, browser).status == 200


@pytest.mark.parametrize(
    ("on", "fields", "spared"), [(True, {}, True), (False, {}, False), (True, {"shared": "on"}, False)]
)
def test_classmates_cannot_lock_the_owner_out_of_their_own_browser(site, on, fields, spared):
    school = site.school(policy={"trusted_devices": on}, users=[user(), user("iker")])
    own, classmates = usual_browser(school, **fields), school.signed_in("iker")
    guess(school, classmates)
    assert (gets_in(school, own), gets_in(school, classmates), gets_in(school, None)) == (spared, False, False)


def test_a_trusted_browser_locks_by_itself_until_it_is_unlocked(site):
    own = usual_browser(school := site.school(policy={"trusted_devices": True}))
    guess(school, own)
    assert (gets_in(school, own), gets_in(school, None)) == (False, True)
    school.admin(actions.unlock)
    assert gets_in(school, own)


def test_an_admins_lock_holds_there_too(site):
    own = usual_browser(school := site.school(policy={"trusted_devices": True}))
    with school.inside() as tenant:  # As `locked = true`, or another AKDMIA module, leaves it.
        db.change(accounts.update().where(tenant.owns(accounts)).values(locked_until=clock.FOREVER, failed_attempts=5))
    assert not gets_in(school, own)
    school.admin(actions.unlock), school.admin(actions.disable)
    assert not gets_in(school, own)


def test_a_new_password_withdraws_trust(site):
    old = usual_browser(school := site.school(policy={"trusted_devices": True}))
    school.open("/change-password", school.signed_in()).choose_password("Otra-Clave-58", current_password=PASSWORD)
    guess(school)
    assert not gets_in(school, old, "Otra-Clave-58")
