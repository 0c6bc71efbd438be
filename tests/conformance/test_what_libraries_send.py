"""Requests that are within the specifications, or near them, and that real libraries make."""

import pytest

from idp.errors import Problem
from tests.support.application import error_of
from tests.support.schools import client, user


@pytest.mark.parametrize("shared", [False, True])
def test_a_refresh_may_repeat_the_scopes_first_asked_for(site, browser, shared):
    school = site.school(clients=[client(scopes=["openid", "profile", "email", "offline_access"])])
    app, asked = school.app, "openid address profile groups offline_access"
    code = app.authorize(browser, scope=asked).sign_in(**{"shared": "on"} if shared else {}).answer["code"]
    tokens, granted = app.redeem(code).json(), "openid profile" + ("" if shared else " offline_access")
    school.change(clients=[client()])  # It may have `groups` now, and this grant still does not.
    tokens = app.refresh(tokens, scope=asked).json()
    assert (tokens["scope"], "groups" in app.userinfo(tokens).json()) == (granted, False)
    for more in (f"{asked} email", "openid idp:admin", "groups"):
        assert error_of(app.refresh(tokens, scope=more)) == (400, "invalid_scope")


def test_a_flood_of_unknown_scopes_still_leads_to_a_code(app):
    assert app.tokens(scope="openid " + " ".join(f"s{n}x{n * 7919}" for n in range(500)))["scope"] == "openid"


@pytest.mark.parametrize("hint", ["beto", "beto@norte.example", "nadie", "madre@casa.example", "ana" + "x" * 200])
def test_a_hint_that_names_someone_else_shows_the_form(site, hint):
    school = site.school(users=[user(guardian_email="madre@casa.example"), user("beto")])
    app, browser = school.app, school.signed_in()
    assert app.authorize(browser, login_hint=hint, prompt="none").answer["error"] == "login_required"
    form = app.authorize(browser, login_hint=hint)
    assert (form.field("username")["value"], school.is_signed_in(browser)) == (hint[:100], True)
    tokens = app.redeem(form.sign_in("beto").answer["code"]).json()
    assert app.claims(tokens["id_token"])["preferred_username"] == "beto"


def test_a_hint_that_names_the_holder_needs_no_form(school, app, browser):
    sub = app.claims(app.tokens(browser)["id_token"])["sub"]
    for hint in ("ana", " ANA ", "Ana@Norte.example", sub, f"{sub}@sin-correo.invalid"):
        assert "code" in app.authorize(browser, login_hint=hint, prompt="none").answer


def test_a_server_on_localhost_keeps_to_its_port(site, browser):
    app = site.school(clients=[client(redirect_uris=["http://localhost:5000/cb"])]).app
    assert app.authorize(browser, redirect_uri="http://localhost:5000/cb").status == 200
    assert app.authorize(browser, redirect_uri="http://localhost:5001/cb").status == 400


@pytest.mark.parametrize("uri", ["aula://volver", "msauth://com.example/x", "msal-1234://auth", "ms-app://s-1-15/"])
def test_an_app_may_have_a_scheme_of_one_word(site, browser, uri):
    app = site.school(clients=[client(public=True, redirect_uris=[uri])]).application("notas", None)
    assert app.authorize(browser, redirect_uri=uri).sign_in().location.startswith(f"{uri}?code=")
    with pytest.raises(Problem, match="only for a client with public = true"):
        site.school(clients=[client(redirect_uris=[uri])])


NOT_APPS = """javascript://%0Aalert(1) JavaScript:/x vbscript:/x data:/text/html,x file:///etc/passwd blob:/x about:/x
view-source:/x filesystem:/x intent://x ftp://evil.example wss://evil.example http:/evil.example HTTPS://evil.example
mailto:/x c:/windows ms-msdt:/id googlechrome://evil.example microsoft-edge:/x x-safari-https://evil.example web+x:/y"""


def test_a_scheme_of_the_browser_or_the_system_is_no_apps(school):
    for uri in NOT_APPS.split():
        for key in ("redirect_uris", "post_logout_redirect_uris", "allowed_origins"):
            with pytest.raises(Problem, match=key):
                school.change(clients=[client(public=True, **{key: [uri]})])


def test_allowed_origins_and_a_public_clients_loopback_ports_pass_cors(site):
    origins = ["capacitor://localhost", "https://Otra.example:443/"]
    spa = client(public=True, redirect_uris=["http://localhost:3000/cb"], allowed_origins=origins)
    school = site.school(clients=[spa, client("chat", redirect_uris=["http://127.0.0.1:5000/cb"])])

    def allowed(origin):
        reply = school.app.http.options(school.app.metadata["token_endpoint"], headers={"Origin": origin})
        return reply.headers.get("Access-Control-Allow-Origin") == origin

    good = ["capacitor://localhost", "https://otra.example", "http://localhost:5173", "http://127.0.0.1:5000"]
    bad = ["ionic://localhost", "capacitor://evil", "http://127.0.0.1:5001", "http://localhost.evil.example", "null"]
    assert [origin for origin in good + bad if allowed(origin)] == good
    school.change(clients=[spa | {"enabled": False}])
    assert not allowed("capacitor://localhost")
    for origin in ("*", "null", "https://otra.example/app", "http://otra.example", "https://a@otra.example", "x:/"):
        with pytest.raises(Problem, match="allowed_origins"):
            school.change(clients=[spa | {"allowed_origins": [origin]}])
