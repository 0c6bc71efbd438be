"""The OpenID Foundation's RP-Initiated Logout OP plan, and what it leaves open."""

import pytest
from joserfc import jwt
from joserfc.jwk import RSAKey

from tests.conformance.test_conformance_basic import unsigned
from tests.support.schools import user

BYE = "https://notas.example/bye"


@pytest.fixture
def tokens(app, browser):
    return app.tokens(browser)


def signed_out(app, browser):
    return app.authorize(browser, prompt="none").answer.get("error") == "login_required"


def test_rp_initiated_logout(app, browser, tokens):
    page = app.logout(browser, id_token_hint=tokens["id_token"], post_logout_redirect_uri=BYE, state="s" * 128)
    assert page.location == f"{BYE}?state={'s' * 128}"
    assert signed_out(app, browser)
    assert app.works(tokens) == (False, False)


def test_no_state(app, browser, tokens):
    assert app.logout(browser, id_token_hint=tokens["id_token"], post_logout_redirect_uri=BYE).location == BYE
    assert signed_out(app, browser)


def test_no_post_logout_redirect_uri(app, browser, tokens):
    page = app.logout(browser, id_token_hint=tokens["id_token"], state="x")
    assert (page.location, page.title) == (None, "Has cerrado la sesión")
    assert signed_out(app, browser)


@pytest.mark.parametrize(
    "parameters",
    [{}, {"state": "x"}, {"post_logout_redirect_uri": BYE}],
    ids=["no-params", "only-state", "no-id-token-hint"],
)
def test_without_a_hint_the_person_confirms_and_is_not_redirected(app, browser, tokens, parameters):
    question = app.logout(browser, **parameters)
    assert (question.title, signed_out(app, browser)) == ("¿Cerrar sesión?", False)
    page = question.submit()
    assert (page.location, page.title, signed_out(app, browser)) == (None, "Has cerrado la sesión", True)


def forged(app, tokens):
    real = app.decode(tokens["id_token"])
    return jwt.encode(real.header, real.claims, RSAKey.generate_key(2048))


FAULTS = {
    "bad-post-logout-redirect-uri": lambda *_: {"post_logout_redirect_uri": "https://evil.example/bye"},
    "query-added-to-post-logout-redirect-uri": lambda *_: {"post_logout_redirect_uri": BYE + "?foo=bar"},
    "another-clients-uri": lambda *_: {"post_logout_redirect_uri": "https://chat.example/bye"},
    "another-client-id": lambda *_: {"client_id": "chat"},
    "modified-id-token-hint": lambda app, tokens: {"id_token_hint": unsigned(app.claims(tokens["id_token"]))},
    "bad-id-token-hint": lambda app, tokens: {"id_token_hint": forged(app, tokens)},
    "access-token-as-hint": lambda _app, tokens: {"id_token_hint": tokens["access_token"]},
}


@pytest.mark.parametrize("fault", FAULTS)
def test_faulty_request_never_redirects(app, browser, tokens, fault):
    sound = {"id_token_hint": tokens["id_token"], "post_logout_redirect_uri": BYE}
    page = app.logout(browser, **sound | FAULTS[fault](app, tokens))
    assert (page.status, page.location, bool(page.alerts)) == (400, None, True)
    if "id_token_hint" in FAULTS[fault](app, tokens):
        assert not signed_out(app, browser)
        assert page.submit().location is None
    assert signed_out(app, browser)


def test_an_expired_hint_still_works(site, app, browser, tokens):
    site.wait(minutes=20)
    assert app.logout(browser, id_token_hint=tokens["id_token"], post_logout_redirect_uri=BYE).location == BYE
    assert signed_out(app, browser)


def test_someone_elses_hint_needs_confirming(school, app, browser, tokens):
    school.change(users=[user("beto")])
    theirs = app.tokens(username="beto")
    page = app.logout(browser, id_token_hint=theirs["id_token"], post_logout_redirect_uri=BYE, state="x")
    assert (page.location, signed_out(app, browser)) == (None, False)
    assert page.submit().location == f"{BYE}?state=x"
    assert (signed_out(app, browser), app.works(theirs)) == (True, (True, True))


def test_a_post_without_cookies_is_asked_again_by_get(site, app, browser, tokens):
    form = {"id_token_hint": tokens["id_token"], "post_logout_redirect_uri": BYE}
    bounced = site.browser().post(app.metadata["end_session_endpoint"], form, follow=False)
    assert browser.get(bounced.location).location == BYE
    assert signed_out(app, browser)


def test_a_hint_ends_its_session_when_the_browser_has_lost_the_cookie(site, app, tokens):
    assert app.logout(site.browser(), id_token_hint=tokens["id_token"], post_logout_redirect_uri=BYE).location == BYE
    assert app.works(tokens) == (False, False)
