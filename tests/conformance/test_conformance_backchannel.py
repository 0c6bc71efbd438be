"""The OpenID Foundation's Back-Channel Logout OP plan, and every other way that a session ends."""

import pytest

from idp import clock
from idp.admin.people import actions
from tests.outbox.test_mail import trouble
from tests.support.schools import PASSWORD, client, user


@pytest.fixture
def school(site, receiver):
    clients = [client(name, backchannel_logout_uri=f"{receiver.url}/{name}") for name in ("notas", "chat", "unused")]
    return site.school(clients=clients, users=[user(), user("beto")])


def told(school, receiver):
    school.site.deliver()
    return sorted((call.path, school.app.claims(call.form["logout_token"])["sid"]) for call in receiver.calls)


def test_backchannel_logout_discovery_endpoint_verification(app):
    assert app.metadata["backchannel_logout_supported"] is app.metadata["backchannel_logout_session_supported"] is True
    assert app.metadata["end_session_endpoint"]


def test_backchannel_rp_initiated_logout(site, app, browser, receiver):
    hint = app.tokens(browser)["id_token"]
    page = app.logout(browser, id_token_hint=hint, post_logout_redirect_uri=app.home + "bye", state="s" * 128)
    assert (page.answer, receiver.calls) == ({"state": "s" * 128}, [])
    site.wait(minutes=5), site.deliver()
    (call,) = receiver.calls
    token, signed_in = app.decode(call.form["logout_token"]), app.claims(hint)
    assert token.header["typ"] == "logout+jwt"
    assert token.claims.keys() == {"iss", "aud", "iat", "exp", "jti", "events", "sub", "sid"}
    assert token.claims["events"] == {"http://schemas.openid.net/event/backchannel-logout": {}}
    assert all(token.claims[name] == signed_in[name] for name in ("aud", "sub", "sid"))
    assert token.claims["iat"] <= clock.epoch() < token.claims["exp"]
    assert app.authorize(browser, prompt="none").answer["error"] == "login_required"
    assert app.userinfo({"access_token": call.form["logout_token"]}).status_code == 401


def reset(school, _browser):
    school.forgot()
    school.site.browser().get(school.site.mails()[0].link).choose_password()


def replaced(school, _browser):
    school.change(policy={"concurrent_sessions": False})
    school.signed_in()


def tightened(school, _browser):
    school.site.wait(minutes=6)
    school.change(policy={"idle_minutes": 5})


ENDINGS = {
    "logout page": lambda school, browser: school.open("/logout", browser).submit(),
    "someone else signs in": lambda school, browser: school.attempt("beto", browser=browser),
    "password change": lambda school, _: (
        school.open("/change-password").sign_in().choose_password(current_password=PASSWORD)
    ),
    "reset": reset,
    "temporary password": lambda school, _: school.admin(actions.issue_temporary_password),
    "disabled": lambda school, _: school.admin(actions.disable),
    "idle": lambda school, _: school.site.wait(minutes=30),
    "stricter policy": tightened,
    "one session only": replaced,
    "my account, this one": lambda school, browser: school.open("/account", browser).submit("/sessions/end"),
    "my account, all": lambda school, _: school.open("/account").sign_in().submit("/end-all"),
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_every_ending_reaches_each_application_that_was_used_once(site, school, app, browser, receiver, ending):
    tokens = app.tokens(browser)
    app.tokens(browser), school.application("chat").tokens(browser)
    site.do_chores()
    assert told(school, receiver) == []
    ENDINGS[ending](school, browser)
    site.do_chores(), site.do_chores()
    sid = app.claims(tokens["id_token"])["sid"]
    assert (told(school, receiver), app.works(tokens)) == ([("/chat", sid), ("/notas", sid)], (False, False))


def test_one_session_only_spares_other_people_and_other_tabs(school, app, browser, receiver):
    school.change(policy={"concurrent_sessions": False})
    betos, tokens = school.signed_in("beto"), app.tokens(browser)
    school.attempt(browser=browser)
    assert (school.is_signed_in(betos), app.works(tokens), told(school, receiver)) == (True, (True, True), [])


def test_an_application_that_was_down_is_told_later(site, school, app, browser, receiver):
    app.tokens(browser)
    receiver.answer(502)
    school.open("/logout", browser).submit(), site.deliver()
    receiver.answer(204)
    site.wait(seconds=5), site.deliver()
    assert (len(receiver.calls), trouble(school)) == (2, [])


def test_enabling_an_account_again_revives_nothing(school, app):
    tokens = app.tokens(scope="openid offline_access")
    school.admin(actions.disable), school.admin(actions.enable)
    assert (app.works(tokens), app.works(app.tokens())) == ((False, False), (True, True))
