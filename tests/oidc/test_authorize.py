import pytest

from tests.support.application import CHALLENGE, error_of
from tests.support.schools import client, service, user


def test_a_second_application_needs_no_second_login(school, app, browser):
    first = app.claims(app.tokens(browser)["id_token"])
    chat = school.application("chat")
    second = chat.claims(chat.redeem(chat.authorize(browser).answer["code"]).json()["id_token"])
    assert (second["sub"], second["sid"], second["aud"]) == (first["sub"], first["sid"], "chat")


@pytest.mark.parametrize(
    "changes",
    [
        {"client_id": None},
        {"client_id": "nadie"},
        {"client_id": "NOTAS"},
        {"client_id": ["notas", "notas"]},
        {"redirect_uri": None},
        {"redirect_uri": ["https://notas.example/callback"] * 2},
        *(
            {"redirect_uri": uri}
            for uri in (
                "https://chat.example/callback",
                "https://notas.example/callback/",
                "https://notas.example/callback?x=1",
                "https://notas.example/callback#x",
                "https://notas.example/Callback",
                "https://notas.example:443/callback",
                "https://notas.example.evil.example/callback",
                "https://notas.example@evil.example/callback",
                "http://notas.example/callback",
                'https://notas.example/é"',
            )
        ),
    ],
    ids=str,
)
def test_an_unknown_client_or_redirect_uri_is_never_redirected_to(app, browser, changes):
    page = app.authorize(browser, **changes)
    assert (page.status, page.location) == (400, None)
    assert next(iter(changes)) in page.text


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({"response_type": "token"}, "unsupported_response_type"),
        ({"response_type": "code id_token"}, "unsupported_response_type"),
        ({"response_type": "cödé"}, "unsupported_response_type"),
        ({"response_mode": "fragment"}, "invalid_request"),
        ({"scope": None}, "invalid_scope"),
        ({"scope": "idp:admin"}, "invalid_scope"),
        ({"code_challenge": None, "code_challenge_method": None}, "invalid_request"),
        ({"code_challenge_method": None}, "invalid_request"),
        ({"code_challenge_method": ""}, "invalid_request"),
        ({"code_challenge_method": "plain"}, "invalid_request"),
        ({"code_challenge": CHALLENGE[:-1]}, "invalid_request"),
        ({"nonce": ["a", "b"]}, "invalid_request"),
        ({"nonce": "a\0b"}, "invalid_request"),
        ({"nonce": "n" * 513}, "invalid_request"),
        ({"prompt": "none login"}, "invalid_request"),
        ({"prompt": "create"}, "invalid_request"),
        ({"max_age": "-1"}, "invalid_request"),
        ({"max_age": "٣"}, "invalid_request"),
        ({"id_token_hint": "a.b.c"}, "invalid_request"),
    ],
    ids=lambda value: str(value)[:50],
)
def test_other_faults_go_back_to_the_application(app, browser, changes, error):
    answer = app.authorize(browser, **changes).answer
    assert (answer["error"], answer["state"], answer["iss"]) == (error, "the-state", app.issuer)


def test_a_service_cannot_ask_for_a_code(site, browser):
    app = site.school(clients=[service("notas", redirect_uris=["https://notas.example/callback"])]).app
    assert app.authorize(browser).answer["error"] == "unauthorized_client"


def test_the_longest_state_survives_the_login(app, browser):
    state = "".join(chr(0x4E00 + index * 7 % 20000) for index in range(682))
    assert app.authorize(browser, state=state, nonce="n" * 512).sign_in().answer["state"] == state
    assert app.authorize(browser, state="s" * 2049).answer["error"] == "invalid_request"


@pytest.mark.parametrize(
    ("uri", "accepted"),
    [
        ("http://127.0.0.1:51234/cb", True),
        ("http://[::1]:51234/cb", True),
        ("com.example.app:/cb", True),
        ("https://notas.example/cb?school=norte%20x", True),
        ("http://localhost:51234/cb", True),
        ("http://localhost:51234", True),
        ("aula://volver", True),
        ("http://localhost.evil.example:51234/cb", False),
        ("http://localhost:51234/cb/", False),
        ("http://127.0.0.1:51234/other", False),
        ("http://127.0.0.1:99999/cb", False),
        ("http://127.0.0.1:1@evil.example/cb", False),
    ],
)
def test_native_redirect_uris(site, browser, uri, accepted):
    registered = ["http://127.0.0.1/cb", "http://[::1]:1/cb", "http://localhost:1/cb", "com.example.app:/cb"]
    registered += ["http://localhost/", "aula://volver"]
    school = site.school(
        clients=[client(public=True, redirect_uris=[*registered, "https://notas.example/cb?school=norte%20x"])]
    )
    app = school.application("notas", secret=None)
    page = app.authorize(school.signed_in(), redirect_uri=uri)
    if accepted:
        assert page.location.startswith(uri + ("&" if "?" in uri else "?") + "code=")
        assert app.redeem(page.answer["code"], redirect_uri=uri).status_code == 200
    else:
        assert (page.status, page.location) == (400, None)


def test_scopes_that_the_client_may_not_have_are_left_out(site):
    app = site.school(clients=[client(scopes=["openid", "profile"])]).app
    tokens = app.tokens(scope="openid email profile idp:admin")
    assert tokens["scope"] == app.claims(tokens["access_token"])["scope"] == "openid profile"
    assert "email" not in app.userinfo(tokens).json()


def test_a_missing_role_is_access_denied_but_the_person_is_signed_in(site, browser):
    school = site.school(
        clients=[client(required_roles=["AGENTE", "ADMIN"]), client("chat", required_roles=["CAMPAÑA"])]
    )
    answer = school.app.authorize(browser).sign_in().answer
    assert (answer["error"], answer["state"], "code" in answer) == ("access_denied", "the-state", False)
    assert "code" in school.application("chat").authorize(browser).answer


@pytest.mark.parametrize("changes", [{"prompt": "login"}, {"prompt": "select_account"}, {"max_age": 0}], ids=str)
def test_a_demanded_login_cannot_be_skipped(school, app, changes):
    browser = school.signed_in()
    page = app.authorize(browser, **changes)
    assert browser.get(page.url).form("password")
    for step in ("/consent", "/change-password"):
        skipped = browser.get(page.url.replace("/login", step) + "&login=x")
        assert (skipped.path, skipped.location) == (page.path, None)


def test_a_hint_for_someone_else_gives_no_code(school, app, browser):
    school.change(users=[user("beto")])
    hint = app.tokens(username="beto")["id_token"]
    app.code(browser)
    assert app.authorize(browser, id_token_hint=hint, prompt="none").answer["error"] == "login_required"
    assert app.authorize(browser, id_token_hint=hint).sign_in("ana").answer["error"] == "login_required"
    assert "code" in app.authorize(browser, id_token_hint=hint).sign_in("beto").answer


def test_login_hint_and_ui_locales_shape_the_page(app, browser):
    page = app.authorize(browser, login_hint='"><b>ana', ui_locales="fr en-GB es")
    assert (page.field("username")["value"], page.title, page.root.all("b")) == ('"><b>ana', "Sign in", [])


def test_two_tabs_each_finish_with_their_own_state(school, app, browser):
    chat = school.application("chat")
    first, second = app.authorize(browser, state="one"), chat.authorize(browser, state="two")
    late, early = second.sign_in(), first.sign_in()
    assert (early.answer["state"], late.answer["state"]) == ("one", "two")
    assert app.redeem(early.answer["code"]).status_code == chat.redeem(late.answer["code"]).status_code == 200


def test_back_reload_and_a_long_lunch_leave_a_working_form(site, app, browser):
    form = app.authorize(browser)
    site.wait(hours=3)
    assert form.sign_in().answer["state"] == "the-state"
    assert browser.get(form.url).sign_in().answer["state"] == "the-state"


@pytest.mark.parametrize("change", [{"enabled": False}, {"redirect_uris": ["https://notas.example/new"]}], ids=str)
def test_the_client_is_checked_again_after_the_login(school, app, browser, change):
    form = app.authorize(browser)
    school.change(clients=[client(**change)])
    page = form.sign_in()
    assert (page.status, page.location) == (400, None)


def test_a_tampered_destination_leads_only_to_the_modules_page(school, app, browser):
    form = app.authorize(browser)
    assert browser.get(form.url.replace("flow=", "flow=x")).sign_in().url == school.issuer + "/"


def test_visiting_writes_nothing(site, app, browser):
    before = site.dump()
    assert app.authorize(browser).status == 200
    assert site.dump() == before


def test_without_openid_there_is_no_id_token_and_no_userinfo(app):
    tokens = app.tokens(scope="profile")
    assert "id_token" not in tokens
    assert error_of(response := app.userinfo(tokens)) == (403, "insufficient_scope")
    assert 'error="insufficient_scope"' in response.headers["WWW-Authenticate"]
