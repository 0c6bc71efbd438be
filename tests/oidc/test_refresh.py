import pytest

from idp.accounts.tables import accounts
from idp.store import db
from tests.support.application import error_of
from tests.support.schools import client, user

INVALID_GRANT = (400, "invalid_grant")


def test_a_retry_within_ten_seconds_leaves_one_working_chain(site, app):
    first = app.tokens()
    second = app.refresh(first).json()
    site.wait(seconds=8)
    retried = app.refresh(first).json()
    assert retried["refresh_token"] == second["refresh_token"] != first["refresh_token"]
    third = app.refresh(second).json()
    assert app.refresh(first).json()["refresh_token"] == third["refresh_token"]
    site.wait(minutes=1)
    assert app.works(app.refresh(third).json()) == (True, True)


def test_later_reuse_revokes_the_family_and_only_it(site, app, browser):
    first, unrelated = app.tokens(browser), app.tokens(browser)
    second = app.refresh(first).json()
    site.wait(seconds=11)
    third = app.refresh(second).json()  # A recent rotation does not extend the first token's grace.
    assert error_of(app.refresh(first)) == error_of(app.refresh(third)) == INVALID_GRANT
    assert (app.works(third), app.works(unrelated)) == ((False, False), (True, True))


def test_a_generation_cannot_be_guessed(site, app):
    first = app.tokens()
    second = app.refresh(first).json()
    forged = first["refresh_token"].replace(".0.", ".1.")
    assert error_of(app.refresh({"refresh_token": forged})) == INVALID_GRANT
    assert app.works(second) == (True, True)


def test_refreshing_keeps_the_session_alive_until_its_absolute_end(site, browser):
    school = site.school(policy={"session_hours": 1})
    tokens = school.app.tokens(browser)
    for _ in range(2):
        site.wait(minutes=25)
        tokens = school.app.refresh(tokens).json()
    assert school.is_signed_in(browser)
    site.wait(minutes=11)
    assert error_of(school.app.refresh(tokens)) == INVALID_GRANT


def test_refresh_tokens_end_with_an_idle_session(site, app):
    tokens = app.tokens()
    site.wait(minutes=30)
    assert error_of(app.refresh(tokens)) == INVALID_GRANT


def test_offline_access_outlives_the_session_but_not_disuse(site, school, app, browser):
    tokens = app.tokens(browser, scope="openid offline_access")
    school.open("/logout", browser).submit()
    assert app.works(tokens) == (False, True)
    for _ in range(2):
        site.wait(days=29)
        tokens = app.refresh(tokens).json()
        assert app.works(tokens) == (True, True)
    site.wait(days=30)
    assert error_of(app.refresh(tokens)) == INVALID_GRANT


def test_scope_can_narrow_for_one_token_and_never_widen(app):
    tokens = app.tokens()
    assert error_of(app.refresh(tokens, scope="openid phone")) == (400, "invalid_scope")
    narrow = app.refresh(tokens, scope="openid").json()
    assert "email" not in app.userinfo(narrow).json()
    assert app.refresh(narrow).json()["scope"] == "openid profile email"


def test_roles_are_read_afresh(school, app):
    tokens = app.tokens()
    school.change(users=[user(roles=["AGENTE"])])
    assert app.userinfo(tokens).json()["roles"] == ["AGENTE"]
    assert app.claims(app.refresh(tokens).json()["access_token"])["roles"] == ["AGENTE"]


def disable_account(school):
    with school.inside() as tenant:
        db.change(accounts.update().where(tenant.owns(accounts)).values(status="disabled"))


@pytest.mark.parametrize(
    "withdraw",
    [
        disable_account,
        lambda school: school.change(clients=[client(required_roles=["ADMIN"])]),
        lambda school: school.change(clients=[client(enabled=False)]),
        lambda school: school.change(enabled=False),
    ],
    ids=["account", "role", "client", "tenant"],
)
def test_every_issuance_checks_again(school, app, browser, withdraw):
    tokens, code = app.tokens(browser, scope="openid offline_access"), app.code(browser)
    withdraw(school)
    for response in (app.refresh(tokens), app.redeem(code), app.userinfo(tokens)):
        assert response.status_code in (400, 401, 403)
        assert "error" in response.json()
    page = app.authorize(browser, prompt="none")
    assert "code=" not in (page.location or "")
