"""The OpenID Foundation's Basic OP and Form Post OP plans, for static clients. Tests carry the modules' names."""

import base64
import hashlib
import json
import re

import pytest

from idp import clock
from tests.support.application import error_of
from tests.support.schools import SECRET, client, user

ERROR_TEXT = re.compile(r"[\x20\x21\x23-\x5b\x5d-\x7e]*")
CLAIM_TYPES = {"email_verified": bool, "phone_number_verified": bool, "updated_at": int, "roles": list, "groups": list}


class Plan:
    """Runs a flow in one browser and makes the checks that every module shares."""

    def __init__(self, school, mode):
        self.app, self.mode, self.browser = school.app, mode, school.site.browser()

    def parameters(self, **changes):
        plain = {"response_mode": self.mode, "scope": "openid", "code_challenge": None, "code_challenge_method": None}
        return self.app.parameters(**plain | changes)

    def start(self, **changes):
        self.sent = self.parameters(**changes)
        return self.browser.get(self.app.metadata["authorization_endpoint"], self.sent)

    def answer(self, page):
        if self.mode:
            assert (page.status, page.location, page.form("iss")[0]) == (200, None, self.app.redirect_uri)
            assert page.root.all("form")[0]["method"] == "post"
            assert page.headers["Cache-Control"] == "no-store"
        else:
            assert page.location.startswith(self.app.redirect_uri + "?")
        assert (page.answer["state"], page.answer["iss"]) == (self.sent["state"], self.app.issuer)
        return page.answer

    def error(self, **changes):
        answer = self.answer(self.start(**changes))
        assert "code" not in answer
        assert ERROR_TEXT.fullmatch(answer["error"] + answer["error_description"])
        return answer["error"]

    def flow(self, login=True, verifier=None, **changes):
        page = self.start(**changes)
        assert page.path.endswith("/login") == login
        self.code = self.answer(page.sign_in() if login else page)["code"]
        response = self.app.redeem(self.code, code_verifier=verifier)
        assert response.headers["Cache-Control"] == "no-store"
        self.tokens = response.json()
        self.id_token = claims = self.app.claims(self.tokens["id_token"])
        assert claims["aud"] == "notas"
        assert claims["auth_time"] <= claims["iat"] <= clock.epoch() < claims["exp"]
        assert claims.get("nonce") == self.sent.get("nonce")
        self.userinfo = self.app.userinfo(self.tokens).json()
        assert self.userinfo["sub"] == claims["sub"]
        assert all(type(value) is CLAIM_TYPES.get(name, str) and value != "" for name, value in self.userinfo.items())
        return claims


@pytest.fixture(params=[None, "form_post"], ids=["query", "form_post"])
def plan(request, site):
    clients = [client(require_pkce=False, id_token_claims=False), client("chat")]
    return Plan(site.school(clients=clients, users=[user(phone="+1 809 555 0142")]), request.param)


def unsigned(claims):
    parts = (json.dumps(part).encode() for part in ({"alg": "none"}, claims))
    return ".".join(base64.urlsafe_b64encode(part).rstrip(b"=").decode() for part in parts) + "."


def test_server(plan):
    claims = plan.flow()
    assert len(base64.urlsafe_b64decode(plan.code + "=")) == 32
    assert (plan.tokens["token_type"], plan.tokens["expires_in"]) == ("Bearer", 600)
    half = hashlib.sha256(plan.tokens["access_token"].encode()).digest()[:16]
    assert claims["at_hash"] == base64.urlsafe_b64encode(half).rstrip(b"=").decode()
    standard = {"iss", "sub", "aud", "exp", "iat", "auth_time", "nonce", "at_hash", "acr", "amr", "sid"}
    assert claims.keys() == standard | {"tenant", "tenant_id", "roles"}
    header = plan.app.decode(plan.tokens["id_token"]).header
    assert header["alg"] == "RS256"
    assert header["kid"] in [key["kid"] for key in plan.app.jwks()["keys"]]


def test_response_type_missing(plan):
    assert plan.error(response_type=None) == "invalid_request"


def test_userinfo_get_post_header_and_post_body(plan):
    plan.flow()
    url, token = plan.app.metadata["userinfo_endpoint"], plan.tokens["access_token"]
    by_header = plan.app.http.post(url, headers={"Authorization": f"Bearer {token}"})
    by_body = plan.app.http.post(url, {"access_token": token})
    assert by_header.json() == by_body.json() == plan.userinfo
    assert by_body.headers["Content-Type"] == "application/json"


def test_ensure_request_without_nonce_succeeds_for_code_flow(plan):
    assert "nonce" not in plan.flow(nonce=None)


PROFILE = {"name", "given_name", "family_name", "preferred_username", "locale", "updated_at"}
EMAIL, PHONE = {"email", "email_verified"}, {"phone_number", "phone_number_verified"}


@pytest.mark.parametrize(
    ("scope", "released"),
    [
        ("profile", PROFILE),
        ("email", EMAIL),
        ("phone", PHONE),
        ("address", set()),  # Not in discovery: no address is kept.
        ("profile email address phone", PROFILE | EMAIL | PHONE),
    ],
)
def test_scope(plan, scope, released):
    assert not plan.flow(scope=f"openid {scope}").keys() & released
    assert plan.userinfo.keys() - {"sub", "tenant", "tenant_id", "roles"} == released


def test_alternate_happy_flow(plan):
    plan.sent = dict(reversed(plan.parameters(scope="email openid").items()))
    page = plan.browser.get(plan.app.metadata["authorization_endpoint"], plan.sent).sign_in()
    tokens = plan.app.redeem(plan.answer(page)["code"], code_verifier=None).json()
    assert plan.app.userinfo(tokens).json()["email"] == "ana@norte.example"


@pytest.mark.parametrize(
    "extra",
    [
        {"display": "page"},
        {"display": "popup"},
        {"extra": "foobar"},
        {"login_hint": "buffy@norte.example"},
        {"ui_locales": "se"},
        {"claims_locales": "se"},
    ],
    ids=lambda extra: next(iter(extra)),
)
def test_parameter_causes_no_error(plan, extra):
    assert "name" not in plan.flow(**extra)


def test_claims_essential(plan):
    assert "name" not in plan.flow(claims='{"userinfo": {"name": {"essential": true}}}')
    assert plan.userinfo["name"] == "Ángela Núñez"


def test_prompt_login(plan, site):
    first = plan.flow()
    site.wait(seconds=2)
    assert plan.flow(prompt="login")["auth_time"] >= first["auth_time"] + 2


def test_prompt_none_not_logged_in(plan):
    assert plan.error(prompt="none", state="s" * 128) == "login_required"


@pytest.mark.parametrize("module", ["prompt-none-logged-in", "max-age-10000", "id-token-hint"])
def test_session_is_reused(plan, site, module):
    first = plan.flow(max_age=15000)
    site.wait(seconds=2)
    changes = {"max_age": 10000} if module == "max-age-10000" else {"prompt": "none"}
    second = plan.flow(login=False, id_token_hint=plan.tokens["id_token"] if "hint" in module else None, **changes)
    assert (second["sub"], second["auth_time"]) == (first["sub"], first["auth_time"])


def test_max_age_1(plan, site):
    first = plan.flow()
    site.wait(seconds=2)
    second = plan.flow(max_age=1)
    assert first["auth_time"] + 2 <= second["auth_time"] > clock.epoch() - 60


def test_ensure_request_with_acr_values_succeeds(plan):
    offered = plan.app.metadata["acr_values_supported"]
    assert plan.flow(acr_values=" ".join(offered))["acr"] in offered


@pytest.mark.parametrize("seconds", [0, 30])
def test_codereuse(plan, site, seconds):
    plan.flow()
    site.wait(seconds=seconds)
    assert error_of(plan.app.redeem(plan.code, code_verifier=None)) == (400, "invalid_grant")
    assert plan.app.works(plan.tokens) == (False, False)


@pytest.mark.parametrize("with_object", [False, True], ids=["registered-redirect-uri", "request-object"])
def test_bad_redirect_uri_shows_an_error_page(plan, with_object):
    request_object = unsigned({"redirect_uri": plan.app.redirect_uri}) if with_object else None
    page = plan.start(redirect_uri=plan.app.redirect_uri + "/other", request=request_object)
    assert (page.status, page.location, page.root.all("form")) == (400, None, [])
    assert page.alerts


def test_ensure_post_request_succeeds(plan):
    plan.sent = plan.parameters()
    elsewhere = {"Origin": "https://notas.example", "Sec-Fetch-Site": "cross-site"}
    page = plan.browser.post(plan.app.metadata["authorization_endpoint"], plan.sent, headers=elsewhere)
    assert plan.app.redeem(plan.answer(page.sign_in())["code"], code_verifier=None).status_code == 200


def test_server_client_secret_post(plan):
    code = plan.answer(plan.start().sign_in())["code"]
    form = {"grant_type": "authorization_code", "code": code, "redirect_uri": plan.app.redirect_uri}
    response = plan.app.http.post(
        plan.app.metadata["token_endpoint"], form | {"client_id": "notas", "client_secret": SECRET}
    )
    assert plan.app.claims(response.json()["id_token"])["aud"] == "notas"


def test_request_objects_are_rejected_as_unsupported(plan):
    assert plan.error(request=unsigned(plan.parameters())) == "request_not_supported"
    assert plan.error(request_uri="https://notas.example/request.jwt") == "request_uri_not_supported"


def test_refresh_token(plan, site):
    first = plan.flow()
    site.wait(seconds=2)
    other = type(plan.app)(site, plan.app.issuer, "chat")
    assert error_of(other.refresh(plan.tokens)) == (400, "invalid_grant")
    response = plan.app.refresh(plan.tokens)
    assert (response.headers["Cache-Control"], response.headers["Pragma"]) == ("no-store", "no-cache")
    second = plan.app.claims(response.json()["id_token"])
    assert all(second.get(name) == first.get(name) for name in ("iss", "sub", "aud", "auth_time", "azp"))
    assert second["iat"] >= first["iat"] + 2
    assert response.json()["refresh_token"][-43:] != plan.tokens["refresh_token"][-43:]
    assert plan.app.works(response.json()) == (True, True)


def test_ensure_request_with_valid_pkce_succeeds(plan):
    # RFC 7636, appendix B.
    challenge, verifier = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM", "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk"
    assert plan.flow(verifier=verifier, code_challenge=challenge, code_challenge_method="S256")["sub"]


def test_state_comes_back_unaltered(plan):
    assert plan.error(prompt="none", state="a b+%20\"'<x>&ñ=#") == "login_required"
    assert plan.flow(state="a b+%20\"'<x>&ñ=#")["sub"]
