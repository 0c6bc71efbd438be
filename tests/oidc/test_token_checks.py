"""Userinfo, introspection, revocation and CORS."""

import pytest

from tests.support.application import error_of
from tests.support.schools import client, service


def test_only_a_live_access_token_opens_userinfo(site, app):
    tokens = app.tokens()
    for other in (tokens["id_token"], tokens["refresh_token"], tokens["access_token"][:-4] + "AAAA", "é"):
        response = app.userinfo({"access_token": other})
        assert error_of(response) == (401, "invalid_token")
        assert response.headers["WWW-Authenticate"].startswith('Bearer error="invalid_token"')
    assert app.introspect(tokens["id_token"]) == {"active": False}
    site.wait(minutes=10)
    assert app.works(tokens) == (False, True)


def test_userinfo_takes_the_token_once_and_never_from_the_url(app):
    token, url = app.tokens()["access_token"], app.metadata["userinfo_endpoint"]
    in_url = app.http.get(url, params={"access_token": token})
    assert (in_url.status_code, in_url.headers["WWW-Authenticate"]) == (401, "Bearer")
    assert app.http.post(url, {"access_token": token}, headers={"Authorization": f"Bearer {token}"}).status_code == 400


def test_a_client_introspects_only_its_own_tokens_and_its_audiences(site):
    clients = [client(audience="https://api.example"), client("chat"), service("api", audience="https://api.example")]
    school = site.school(clients=[*clients, client("spa", public=True)])
    tokens = school.app.tokens()
    facts = school.application("api").introspect(tokens["access_token"])
    assert (facts["active"], facts["client_id"], facts["roles"]) == (True, "notas", ["CAMPAÑA", "DOCENTE"])
    assert school.application("api").introspect(tokens["refresh_token"]) == {"active": False}
    assert school.application("chat").introspect(tokens["access_token"]) == {"active": False}
    public = school.application("spa", secret=None).call("introspection", token=tokens["access_token"])
    assert error_of(public) == (401, "invalid_client")


def test_a_spent_refresh_token_is_inactive(app):
    tokens = app.tokens()
    app.refresh(tokens)
    assert app.works(tokens) == (True, False)


@pytest.mark.parametrize("hint", [None, "access_token", "refresh_token", "nonsense"])
@pytest.mark.parametrize(("kind", "left"), [("access_token", (False, True)), ("refresh_token", (False, False))])
def test_revocation_acts_at_once_whatever_the_hint(app, kind, left, hint):
    tokens = app.tokens()
    for _ in range(2):
        assert app.call("revocation", token=tokens[kind], token_type_hint=hint).status_code == 200
    assert app.works(tokens) == left


def test_nobody_revokes_another_clients_token(school, app):
    tokens = app.tokens()
    for kind in ("access_token", "refresh_token"):
        assert school.application("chat").call("revocation", token=tokens[kind]).status_code == 400
    assert app.call("revocation", token="unknown").status_code == 200
    assert error_of(app.call("revocation")) == error_of(app.call("introspection")) == (400, "invalid_request")
    assert app.works(tokens) == (True, True)


def test_a_service_token_can_be_revoked(site):
    robot = site.school(clients=[service()]).application("robot")
    token = robot.service_token().json()["access_token"]
    assert robot.introspect(token)["active"]
    robot.call("revocation", token=token)
    assert robot.introspect(token) == {"active": False}


@pytest.mark.parametrize("endpoint", ["token", "userinfo", "revocation", "introspection", "authorization"])
@pytest.mark.parametrize("method", ["OPTIONS", "POST"])
def test_cors_is_for_the_origins_of_redirect_uris(app, endpoint, method):
    for origin in ("https://chat.example", "https://evil.example", "https://chat.example:8443", "null"):
        headers = app.http.request(method, app.metadata[f"{endpoint}_endpoint"], headers={"Origin": origin}).headers
        allowed = origin == "https://chat.example" and endpoint in ("token", "userinfo", "revocation")
        assert headers.get("Access-Control-Allow-Origin") == (origin if allowed else None)
        assert ("Authorization" in headers.get("Access-Control-Allow-Headers", "")) == (allowed and method == "OPTIONS")
        assert "Access-Control-Allow-Credentials" not in headers


def test_anyone_may_read_discovery_and_keys(app):
    for url in (app.issuer + "/.well-known/openid-configuration", app.metadata["jwks_uri"]):
        assert app.http.get(url).headers["Access-Control-Allow-Origin"] == "*"
