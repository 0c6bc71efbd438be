"""Whatever is thrown at any route, the answer is not a 500."""

import json
from urllib.parse import quote

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from werkzeug.test import EnvironBuilder, run_wsgi_app

from tests.conformance.test_conformance_basic import unsigned
from tests.oidc.test_codes import basic
from tests.sign_in.conftest import ALL_WAYS
from tests.support.application import VERIFIER
from tests.support.schools import NEW_PASSWORD, PASSWORD, SECRET

ODD = [
    "",
    " ",
    "\0",
    "\r\nX: y",
    "é",
    "😀",
    "\u202e",
    "%",
    "%ff",
    '"',
    "\\",
    "a.b.c",
    "-1",
    "9" * 5000,
    "[" * 3000,
    "{}",
]
ODD += ["http://[", "//", "e30.e30.e30", "W10.W10.W10", "bnVsbA.e30.", unsigned({"a": 1}), "ﷺ" * 99]
junk = st.sampled_from(ODD).map(str.encode) | st.text(max_size=20).map(str.encode) | st.binary(max_size=20)
latin = junk.map(lambda data: data.decode("latin-1"))
HEADERS = ["AUTHORIZATION", "COOKIE", "HOST", "ORIGIN", "USER_AGENT", "X_FORWARDED_FOR", "X_FORWARDED_PROTO", "RANGE"]
KEYS = [f"HTTP_{name}" for name in HEADERS] + ["CONTENT_TYPE", "CONTENT_LENGTH", "QUERY_STRING"]
TYPES = ["multipart/form-data", "multipart/form-data; boundary=a", "application/json", "text/plain; charset=x"]


def sound_parameters(school, browser):
    """Values that would be accepted, so that the damage reaches past the first check."""
    app = school.app
    tokens, consent = app.tokens(browser), app.authorize(browser, prompt="consent")
    query = dict(pair.split("=") for pair in consent.url.partition("?")[2].split("&"))
    protocol = {"code": app.code(browser), "code_verifier": VERIFIER, "refresh_token": tokens["refresh_token"]}
    protocol |= {"token": tokens["access_token"], "id_token_hint": tokens["id_token"], "max_age": "600"}
    protocol |= {"post_logout_redirect_uri": app.home + "bye", "response_mode": "query", "prompt": "", "login_hint": ""}
    forms = {"username": "ana", "password": PASSWORD, "current_password": PASSWORD, "decision": "allow"}
    forms |= {"new_password": NEW_PASSWORD, "confirm_password": NEW_PASSWORD, "access_token": "", "ui_locales": "en"}
    forms |= {"csrf_token": consent.field("csrf_token")["value"], "lang": "es", "notice": "", "colegio": "norte"}
    forms |= {"email": "eva@norte.example", "phone": "+18095550142", "given_name": "E", "family_name": "V", "sid": ""}
    forms |= {"channel": "email", "locale": "es", "altcha": "", "passkey": "", "badge": "", "setup": "", "id": ""}
    return app.parameters() | protocol | forms | query


def encoded(pairs):
    return "&".join(f"{name}={quote(value)}" for name, value in pairs)


@pytest.fixture
def throw(site_with):
    site = site_with(trusted_proxies="127.0.0.1")
    school = site.school(policy={"max_attempts": 255, "registration": "open", "recovery": "choose"} | ALL_WAYS)
    browser, state = site.browser(), {}

    def send(data, path, method):
        if not school.is_signed_in(browser) or not state:
            state.update(sound_parameters(school, browser), new_password=PASSWORD, confirm_password=PASSWORD)
        grant_type = data.draw(st.sampled_from(["authorization_code", "refresh_token", "client_credentials"]))
        sent = {name: value.encode() for name, value in (state | {"grant_type": grant_type}).items()}
        names = st.sampled_from(sorted(sent))
        pairs = [*(sent | data.draw(st.dictionaries(names, junk, max_size=4))).items()]
        pairs += data.draw(st.lists(st.tuples(names, junk), max_size=1))
        in_url = [pair for pair in pairs if method != "POST" or (pair[0] in ("flow", "login") and "oauth" not in path)]
        body = data.draw(st.sampled_from([encoded(pairs)] * 6 + [json.dumps(state)]) | st.just(encoded(pairs)) | junk)
        environ = EnvironBuilder(
            method=method, base_url="http://localhost:8000", data=body, content_type="application/x-www-form-urlencoded"
        ).get_environ()
        environ |= {"PATH_INFO": path, "QUERY_STRING": encoded(in_url), "REMOTE_ADDR": "127.0.0.1"}
        environ["HTTP_COOKIE"] = "; ".join(f"{cookie.name}={cookie.value}" for cookie in browser.session.cookies)
        environ["HTTP_AUTHORIZATION"] = basic(f"notas:{SECRET}")
        values = latin | st.sampled_from(TYPES) | st.builds("{} {}".format, st.sampled_from(["Basic", "Bearer"]), latin)
        environ |= data.draw(st.dictionaries(st.sampled_from(KEYS), values, max_size=1))
        content, status, headers = run_wsgi_app(site.flask, environ, buffered=True)
        assert int(status[:3]) < 500, (method, path)
        return int(status[:3]), headers, b"".join(content)

    send.rules = sorted(site.flask.url_map.iter_rules(), key=str)
    return send


@pytest.mark.slow
def test_every_route_survives(throw):
    for rule in throw.rules:
        if rule.rule.startswith(("/admin", "/api/")):  # See tests/admin and tests/compat.
            continue
        for method in sorted(rule.methods - {"HEAD", "OPTIONS"}):

            @settings(max_examples=12)
            @given(data=st.data(), path=st.just(rule.rule), method=st.just(method))
            def survives(data, path, method):
                status, _, content = throw(data, "/t/norte" + path, method)
                if path in ("/oauth/token", "/oauth/revoke", "/oauth/introspect", "/oauth/userinfo") and status >= 400:
                    assert "error" in json.loads(content)

            survives()


def test_every_path_and_method_survives(throw):
    prefixes = st.sampled_from(
        ["", "/", "/t/", "/t/norte/", "/t/norte/static/", "/.well-known/oauth-authorization-server/"]
    )

    @given(st.data(), prefixes, latin, st.sampled_from(["GET", "POST", "HEAD", "PUT", "OPTIONS", "TRACE"]))
    def survives(data, prefix, rest, method):
        throw(data, prefix + rest, method)

    survives()


def test_size_limits(school, browser):
    assert school.open("/login", browser, pad="x" * 8000).status == 200
    assert school.open("/login", browser, pad="x" * 8200).status == 414
    assert school.open().sign_in("ana", "x" * 65536).status == 413


def test_an_absurd_date_is_ignored(school, browser):
    date = "Mon, 01 Jan 2020 00:00:00 +99999999999999999999"
    headers = {"Range": "bytes=0-1", "If-Range": date, "If-Modified-Since": date}
    assert browser.get(school.issuer + "/static/forms.js", headers=headers).status == 200
