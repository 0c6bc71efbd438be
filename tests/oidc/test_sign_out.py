"""Whatever else is wrong with it, a sign-out that was really asked for ends the session."""

import pytest

from tests.conformance.test_conformance_logout import BYE, signed_out
from tests.support.schools import client, user

FAULTS = {
    "an address that is not registered": {"post_logout_redirect_uri": BYE + "/"},
    "an address that is not one": {"post_logout_redirect_uri": "javascript:alert(1)"},
    "a repeated address": {"post_logout_redirect_uri": [BYE, BYE]},
    "a repeated state": {"state": ["a", "b"]},
    "a long state": {"state": "s" * 3000},
    "a long URL": {"state": "s" * 9000},
    "a control character": {"state": "a\nb"},
    "an unknown client": {"client_id": "nadie"},
}


@pytest.mark.parametrize("method", ["GET", "POST"])
@pytest.mark.parametrize("fault", [*FAULTS, "a repeated hint", "a disabled client"])
def test_a_valid_hint_ends_the_session(school, app, browser, fault, method):
    tokens = app.tokens(browser)
    sent = {"id_token_hint": tokens["id_token"], "post_logout_redirect_uri": BYE} | FAULTS.get(fault, {})
    if fault == "a repeated hint":
        sent["id_token_hint"] = [tokens["id_token"]] * 2
    if fault == "a disabled client":
        school.change(clients=[client(enabled=False)])
    url = app.metadata["end_session_endpoint"]
    page = browser.get(url, sent) if method == "GET" else browser.post(url, sent)
    assert (page.location, page.title, bool(page.alerts)) == (None, "Has cerrado la sesión", True)
    assert (school.is_signed_in(browser), school.site.rows("sessions")) == (False, [])


@pytest.mark.parametrize("fault", FAULTS)
def test_the_persons_own_word_ends_the_session(school, app, fault):
    browser = school.signed_in()
    question = app.logout(browser, **{"client_id": "notas", "post_logout_redirect_uri": BYE} | FAULTS[fault])
    assert school.is_signed_in(browser)
    assert (question.submit().location, school.is_signed_in(browser)) == (None, False)


def test_a_faulty_post_from_another_site_ends_the_hinted_session_and_claims_no_more(site, app, browser):
    tokens, url = app.tokens(browser), app.metadata["end_session_endpoint"]
    without_hint = site.browser().post(url, {"state": ["a", "b"]}, follow=False)
    assert browser.get(without_hint.location).title == "¿Cerrar sesión?"
    site.browser().post(url, {"id_token_hint": tokens["id_token"], "state": ["a", "b"]})
    assert signed_out(app, browser)


def test_her_hint_from_an_earlier_session_ends_this_one(site, school, app, browser):
    old = app.tokens(browser)
    site.wait(minutes=31)
    school.application("chat").tokens(browser)
    assert app.logout(browser, id_token_hint=old["id_token"], post_logout_redirect_uri=BYE).location == BYE
    assert signed_out(app, browser)


def test_a_classmates_hint_signs_nobody_out_however_faulty_the_request(school, app):
    school.change(users=[user("beto")])
    browser, theirs = school.signed_in(), app.tokens(username="beto")
    for fault in FAULTS.values():
        assert app.logout(browser, id_token_hint=theirs["id_token"], **fault).title == "¿Cerrar sesión?"
    assert school.is_signed_in(browser)


@pytest.mark.parametrize(
    ("registered", "sent", "same"),
    [
        ("https://notas.example/", "https://notas.example", True),
        ("https://notas.example", "https://notas.example/", True),
        ("https://notas.example/?adios=1", "https://notas.example?adios=1", True),
        ("https://notas.example/aula/", "https://notas.example/aula", False),
        ("https://notas.example/", "https://notas.example//", False),
        ("https://notas.example", "https://notas.example.evil.example", False),
        ("https://notas.example", "https://notas.example@evil.example", False),
    ],
)
def test_an_empty_path_and_a_slash_are_one_address(site, browser, registered, sent, same):
    app = site.school(clients=[client(post_logout_redirect_uris=[registered])]).app
    page = app.logout(browser, id_token_hint=app.tokens(browser)["id_token"], post_logout_redirect_uri=sent)
    assert (page.location, signed_out(app, browser)) == (sent if same else None, True)


def test_with_a_client_id_and_no_hint_the_person_confirms_and_goes_back(school, app):
    browser, sent = school.signed_in(), {"client_id": "notas", "post_logout_redirect_uri": BYE, "state": "x y"}
    question = app.logout(browser, **sent)
    assert (question.title, school.is_signed_in(browser)) == ("¿Cerrar sesión?", True)
    assert "form-action" not in question.headers["Content-Security-Policy"]
    assert (question.submit().location, school.is_signed_in(browser)) == (f"{BYE}?state=x%20y", False)
    assert app.logout(browser, **sent).location == f"{BYE}?state=x%20y"
    assert app.logout(browser, **sent | {"client_id": "chat"}).location is None


@pytest.mark.parametrize("path", ["/logout", "/switch", "/oauth/logout/confirm"])
@pytest.mark.parametrize(
    ("headers", "ends"),
    [
        ({"Origin": "http://localhost:8000"}, True),
        ({"Origin": "null", "Sec-Fetch-Site": "same-origin"}, True),
        ({"Origin": "https://evil.example"}, False),
        ({"Origin": "null"}, False),
        ({}, False),
    ],
)
def test_a_stale_button_signs_out_only_from_our_own_page(school, path, headers, ends):
    browser = school.signed_in()
    browser.post(school.issuer + path, {"csrf_token": "stale"}, headers=headers)
    assert school.is_signed_in(browser) != ends
