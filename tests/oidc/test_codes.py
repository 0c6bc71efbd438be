import base64

import pytest

from tests.support.application import VERIFIER, error_of
from tests.support.schools import SECRET, client, service

INVALID_GRANT, INVALID_REQUEST, INVALID_CLIENT = (
    (400, "invalid_grant"),
    (400, "invalid_request"),
    (401, "invalid_client"),
)


def test_tokens_carry_tenant_and_roles(site):
    guid = "0f8fad5b-d9cb-469f-a165-70867728950e"
    app = site.school(guid=guid.upper()).app
    tokens = app.tokens(scope="openid groups")
    expected = {"tenant": "norte", "tenant_id": guid, "roles": ["CAMPAÑA", "DOCENTE"], "groups": ["5A"]}
    for claims in (app.claims(tokens["id_token"]), app.claims(tokens["access_token"]), app.userinfo(tokens).json()):
        assert {name: claims[name] for name in expected} == expected
    assert "groups" not in app.claims(app.tokens()["access_token"])


def test_access_tokens_follow_rfc_9068_and_the_clients_settings(site):
    own = client(access_token_alg="ES256", audience="https://api.example")
    school = site.school(clients=[own, client("chat")], policy={"access_token_minutes": 60})
    token = school.app.decode(school.app.tokens()["access_token"])
    assert (token.header["typ"], token.header["alg"], token.claims["aud"]) == ("at+jwt", "ES256", "https://api.example")
    assert (token.claims["client_id"], token.claims["exp"] - token.claims["iat"]) == ("notas", 3600)
    plain = school.app.decode(school.application("chat").tokens()["access_token"])
    assert (plain.header["alg"], plain.claims["aud"]) == ("RS256", "chat")
    assert plain.claims["jti"] != token.claims["jti"]


@pytest.mark.parametrize(("seconds", "status"), [(55, 200), (60, 400)])
def test_a_code_lasts_a_minute(site, app, seconds, status):
    code = app.code()
    site.wait(seconds=seconds)
    assert app.redeem(code).status_code == status


def test_a_replay_revokes_the_whole_family_however_late(site, app):
    code = app.code()
    later = app.refresh(app.redeem(code).json()).json()
    site.wait(minutes=5)
    assert error_of(app.redeem(code)) == INVALID_GRANT
    assert app.works(later) == (False, False)


def test_another_client_can_neither_redeem_nor_spoil_a_code(school, app):
    code = app.code()
    assert error_of(school.application("chat").redeem(code, redirect_uri=app.redirect_uri)) == INVALID_GRANT
    assert app.redeem(code).status_code == 200


@pytest.mark.parametrize(
    "changes",
    [
        {"code_verifier": None},
        {"code_verifier": "x" * 43},
        {"code_verifier": "é" * 43},
        {"redirect_uri": None},
        {"redirect_uri": "https://notas.example/other"},
    ],
    ids=lambda changes: str(changes)[:30],
)
def test_a_code_presented_wrongly_is_burnt(app, changes):
    code = app.code()
    assert error_of(app.redeem(code, **changes)) == INVALID_GRANT
    assert error_of(app.redeem(code)) == INVALID_GRANT


def test_a_verifier_without_a_challenge_is_a_downgrade(site):
    app = site.school(clients=[client(require_pkce=False)]).app
    assert error_of(app.redeem(app.code(code_challenge=None, code_challenge_method=None))) == INVALID_GRANT
    assert error_of(app.redeem(app.code(), code_verifier=None)) == INVALID_GRANT


def test_a_code_dies_with_its_session(school, app, browser):
    code = app.code(browser)
    school.open("/logout", browser).submit()
    assert error_of(app.redeem(code)) == INVALID_GRANT


def test_a_client_without_the_refresh_grant_gets_no_refresh_token(site):
    app = site.school(clients=[client(grant_types=["authorization_code"])]).app
    tokens = app.tokens(scope="openid offline_access")
    assert ("refresh_token" in tokens, tokens["scope"]) == (False, "openid")


def basic(text):
    return "Basic " + base64.b64encode(text if isinstance(text, bytes) else text.encode()).decode()


@pytest.mark.parametrize(
    ("header", "form", "expected"),
    [
        (None, {}, INVALID_CLIENT),
        (None, {"client_id": "notas"}, INVALID_CLIENT),
        (None, {"client_id": "notas", "client_secret": "ñ" * 40}, INVALID_CLIENT),
        (None, {"client_id": "spa", "client_secret": SECRET}, INVALID_CLIENT),
        (basic("notas:wrong"), {}, INVALID_CLIENT),
        (basic("notas:"), {}, INVALID_CLIENT),
        (basic(f"nadie:{SECRET}"), {}, INVALID_CLIENT),
        (basic(b"\xff\xfe:\xff"), {}, INVALID_CLIENT),
        ("Basic ", {}, INVALID_CLIENT),
        ("Basic é", {}, INVALID_CLIENT),
        (basic("notas:wrong"), {"client_id": "spa"}, INVALID_REQUEST),
        (basic(f"notas:{SECRET}"), {"client_secret": SECRET}, INVALID_REQUEST),
        (basic(f"notas:{SECRET}"), {"code": ["a", "b"]}, INVALID_REQUEST),
        (basic(f"notas:{SECRET}"), {"code": None}, INVALID_REQUEST),
        (basic(f"notas:{SECRET}"), {"grant_type": None}, INVALID_REQUEST),
        (basic(f"notas:{SECRET}"), {"grant_type": "password"}, (400, "unsupported_grant_type")),
        (basic(f"notas:{SECRET}"), {"grant_type": "client_credentials"}, (400, "unauthorized_client")),
        (None, {"grant_type": "client_credentials", "client_id": "spa"}, (400, "unauthorized_client")),
    ],
)
def test_refusals_at_the_token_endpoint(site, header, form, expected):
    app = site.school(clients=[client(), client("spa", public=True)]).app
    sound = {"grant_type": "authorization_code", "code": "x", "code_verifier": VERIFIER}
    response = app.http.post(app.metadata["token_endpoint"], sound | form, headers={"Authorization": header})
    assert error_of(response) == expected
    assert ("WWW-Authenticate" in response.headers) == (expected == INVALID_CLIENT)


def test_the_refusal_does_not_say_whether_a_client_exists(school):
    answers = [school.application(name, "w" * 40).service_token().text for name in ("notas", "nadie")]
    assert answers[0] == answers[1]


def test_parameters_belong_in_a_form_body(site):
    app = site.school(clients=[service("notas")]).app
    url, form, auth = app.metadata["token_endpoint"], {"grant_type": "client_credentials"}, ("notas", SECRET)
    assert error_of(app.http.post(url + "?scope=notas:read", form, auth=auth)) == INVALID_REQUEST
    assert error_of(app.http.post(url, json=form, auth=auth)) == INVALID_REQUEST
    assert error_of(app.http.post(url, form, files={"a": b""}, auth=auth)) == INVALID_REQUEST
    assert error_of(app.http.get(url, auth=auth)) == (405, "invalid_request")
    assert error_of(app.http.post(url, form | {"pad": "x" * 65536}, auth=auth)) == (413, "invalid_request")


@pytest.mark.parametrize("sent", ["a+b c%41" * 5, "a%2Bb+c%2541" * 5], ids=["raw", "form-encoded"])
def test_basic_secrets_work_encoded_or_not(site, sent):
    school = site.school(clients=[service(secret="a+b c%41" * 5)])
    assert school.application("robot", sent).service_token().status_code == 200


def test_two_secrets_are_valid_during_a_rotation(site):
    school = site.school(clients=[service(secret="n" * 32, previous_secret=SECRET)])
    old, new = school.application("robot"), school.application("robot", "n" * 32)
    assert old.service_token().status_code == new.service_token().status_code == 200
    school.change(clients=[service(secret="n" * 32)])
    assert (old.service_token().status_code, new.service_token().status_code) == (401, 200)


def test_client_credentials_write_nothing_and_name_no_person(site):
    robot = site.school(clients=[service()]).application("robot")
    before = site.dump()
    tokens = robot.service_token(scope="notas:read").json()
    assert site.dump() == before
    assert tokens.keys() == {"access_token", "token_type", "expires_in", "scope"}
    claims = robot.claims(tokens["access_token"])
    assert (claims["sub"], claims["roles"], claims["tenant"], claims["scope"]) == ("robot", [], "norte", "notas:read")
    assert robot.service_token().json()["scope"] == "notas:read notas:write"
    assert error_of(robot.service_token(scope="notas:read idp:admin")) == (400, "invalid_scope")
    assert robot.userinfo(tokens).status_code == 403
