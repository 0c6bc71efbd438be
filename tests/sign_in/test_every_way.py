"""Every way in, against every state of an account and against a second factor."""

import pytest

from idp import clock
from idp.accounts.tables import accounts
from idp.store import db
from tests.compat.conftest import Front, serving
from tests.sign_in.conftest import ALL_WAYS, badge_of, enrolled, show_badge
from tests.support.authenticators import Key, Phone
from tests.support.schools import NEW_PASSWORD, user

pytestmark = pytest.mark.slow

WAYS = ("password", "passkey", "upstream", "badge", "recovery", "chat", "becas", "cfe")
STATES = {
    "active": ({}, set(WAYS)),
    "disabled": ({"status": "disabled"}, set()),
    "pending": ({"status": "pending"}, set()),
    "unconfirmed": ({"confirmed": False}, {"recovery"}),  # The link proves the address.
    "locked": ({"locked_until": clock.FOREVER, "failed_attempts": 5}, {"recovery"}),
    "must change": ({"password_state": "must_change"}, {"recovery", "badge", "passkey", "upstream"}),
    "temporary": ({"password_state": "temporary"}, {"badge", "passkey", "upstream"}),
}


def opens_a_session(school, way, provider, key):
    site, front = school.site, Front(school)

    def recover():
        site.mails(), school.forgot()
        for mail in site.mails():
            if "token=" in mail.text:
                site.browser().get(mail.link).choose_password().sign_in("ana", NEW_PASSWORD)

    before = {row.id for row in site.rows("sessions")}
    {
        "password": school.attempt,
        "passkey": lambda: key.use(school.open()),
        "upstream": lambda: provider.sign_in(school.open()),
        "badge": lambda: show_badge(school, school.badge).press("Sí, soy yo"),
        "recovery": recover,
    }.get(way, getattr(front, way, None))()
    return bool({row.id for row in site.rows("sessions")} - before)


@pytest.fixture
def school(site, provider):
    school = serving(site, users=[user(roles=["ESTUDIANTE"])], policy=ALL_WAYS, upstream=[provider.upstream])
    school.badge = badge_of(school, "ana")
    return school


@pytest.mark.parametrize("state", STATES)
@pytest.mark.parametrize("way", WAYS)
def test_against_each_state(school, provider, way, state):
    key, (columns, let_in) = Key(), STATES[state]
    if way == "passkey":
        enrolled(school, key)
    with school.inside() as tenant:
        db.change(accounts.update().where(tenant.owns(accounts)).values(updated_at=clock.now(), **columns))
    assert opens_a_session(school, way, provider, key) == (way in let_in)


@pytest.mark.parametrize("cause", ["enrolled", "required"])
@pytest.mark.parametrize("way", WAYS)
def test_only_a_passkey_needs_no_second_step(school, provider, way, cause):
    key = Key()
    if way == "passkey" or cause == "enrolled":
        enrolled(school, key if way == "passkey" else Phone())
    if cause == "required":
        school.change(role_policy={"ESTUDIANTE": {"require_mfa": True}})
    assert opens_a_session(school, way, provider, key) == (way == "passkey")


@pytest.mark.parametrize("way", ["upstream", "badge"])
def test_the_second_step_then_lets_them_in(school, provider, way):
    enrolled(school, phone := Phone())
    page = (
        provider.sign_in(school.open()) if way == "upstream" else show_badge(school, school.badge).press("Sí, soy yo")
    )
    assert school.is_signed_in(page.submit(code=phone.code()).browser)
