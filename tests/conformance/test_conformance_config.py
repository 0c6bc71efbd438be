"""The OpenID Foundation's Config OP plan, and RFC 8414."""

import pytest
from authlib.oidc.discovery import OpenIDProviderMetadata
from joserfc.jwk import KeySet

from tests.support.schools import user


@pytest.fixture
def app(site):
    return site.school(issuer="https://login.norte.example/oidc").app


def test_discovery_endpoint_verification(app):
    response = app.http.get("https://login.norte.example/oidc/.well-known/openid-configuration")
    assert (response.status_code, response.headers["Content-Type"]) == (200, "application/json")
    metadata = response.json()
    OpenIDProviderMetadata(metadata).validate()
    assert metadata["issuer"] == "https://login.norte.example/oidc"
    endpoints = {name: url for name, url in metadata.items() if name.endswith(("_endpoint", "_uri"))}
    assert len(endpoints) == 7
    assert "end_session_endpoint" in endpoints
    for url in endpoints.values():
        assert url.startswith(metadata["issuer"] + "/")
        assert app.http.get(url).status_code != 404
    assert metadata["response_types_supported"] == ["code"]
    assert metadata["grant_types_supported"] == ["authorization_code", "refresh_token", "client_credentials"]
    assert metadata["code_challenge_methods_supported"] == ["S256"]
    assert metadata["ui_locales_supported"] == ["es", "en"]
    assert metadata["request_uri_parameter_supported"] is False


def test_every_listed_scope_and_claim_is_given(site):
    app = site.school(users=[user(phone="+34 612 345 678")]).app
    tokens = app.tokens(scope=" ".join(app.metadata["scopes_supported"]))
    assert tokens["scope"].split() == app.metadata["scopes_supported"]
    given = app.claims(tokens["id_token"]) | app.userinfo(tokens).json()
    assert set(app.metadata["claims_supported"]) <= given.keys()


def test_jwks_holds_distinct_public_keys(app):
    keys = app.jwks()["keys"]
    assert len({key["kid"] for key in keys}) == len(keys) == 2
    assert not any(key.is_private for key in KeySet.import_key_set({"keys": keys}))


def test_rfc_8414_puts_its_suffix_before_the_path(app):
    response = app.http.get("https://login.norte.example/.well-known/oauth-authorization-server/oidc")
    assert response.json() == app.metadata
