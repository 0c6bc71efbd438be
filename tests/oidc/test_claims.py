"""Which claims an application gets, and where."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from idp.errors import Problem
from tests.support.authenticators import Phone
from tests.support.schools import client, user

PROFILE = {"name", "given_name", "family_name", "preferred_username", "locale", "updated_at"}
EMAIL, PHONE = {"email", "email_verified"}, {"phone_number", "phone_number_verified"}
PERSONAL = PROFILE | EMAIL | PHONE | {"groups"}


def school_with(site, **keys):
    people = [user(phone="+18095550123"), user("iker", email=None, guardian_email="madre@casa.example")]
    return site.school(users=people, clients=[client(**keys), client("chat")], policy={"totp": True})


def personal(app, tokens):
    """In the ID token, at userinfo, and in the access token."""
    places = app.claims(tokens["id_token"]), app.userinfo(tokens).json(), app.claims(tokens["access_token"])
    return [PERSONAL & place.keys() for place in places]


@pytest.mark.parametrize(
    ("scope", "released"), [("", set()), ("profile", PROFILE), ("email", EMAIL), ("phone profile", PHONE | PROFILE)]
)
@pytest.mark.parametrize("in_id_token", [True, False])
def test_the_id_token_has_the_claims_of_the_granted_scopes(site, scope, released, in_id_token):
    app = school_with(site, **{} if in_id_token else {"id_token_claims": False}).app
    tokens = app.tokens(scope=f"openid {scope}")
    for each in (tokens, app.refresh(tokens).json()):
        assert personal(app, each) == [released if in_id_token else set(), released, set()]


def test_the_id_token_agrees_with_userinfo_and_follows_a_change_of_name(school, app):
    tokens = app.tokens()
    school.change(users=[user(given_name="Ana")])
    tokens = app.refresh(tokens).json()
    claims = app.claims(tokens["id_token"])
    assert app.userinfo(tokens).json().items() <= claims.items()
    assert (claims["name"], claims["preferred_username"], claims["email_verified"]) == ("Ana Núñez", "ana", True)


def test_claims_are_asked_for_by_name_within_the_clients_scopes(site):
    school = school_with(site, scopes=["openid", "profile", "email", "groups"])
    app = school.app
    claims = {
        "id_token": {"email": None, "groups": None, "phone_number": {"essential": True}, "password_hash": None},
        "userinfo": {"name": {"essential": True}, "phone_number": None},
    }
    tokens = app.tokens(scope="openid", claims=json.dumps(claims, indent="\t"))
    assert app.metadata["claims_parameter_supported"] is True
    assert personal(app, tokens) == [{"email", "groups"}, {"name"}, set()]
    assert personal(app, tokens := app.refresh(tokens).json()) == [{"email", "groups"}, {"name"}, set()]
    school.change(clients=[client(scopes=["openid", "groups", "phone"])])
    assert personal(app, app.refresh(tokens).json()) == [{"groups"}, set(), set()]


def test_a_claim_asked_for_by_name_needs_consent(site, browser):
    app = school_with(site, consent=True).app
    app.authorize(browser, scope="openid").sign_in().submit(decision="allow")
    asking = {"scope": "openid", "claims": '{"userinfo": {"phone_number": null}}'}
    assert app.authorize(browser, prompt="none", **asking).answer["error"] == "consent_required"
    question = app.authorize(browser, **asking)
    assert "Ver tu número de teléfono" in question.text
    tokens = app.redeem(question.submit(decision="allow").answer["code"]).json()
    assert (tokens["scope"], app.userinfo(tokens).json()["phone_number"]) == ("openid", "+18095550123")
    assert "code" in app.authorize(browser, prompt="none", **asking).answer


def test_a_sub_asked_for_by_value_admits_only_that_person(site, browser):
    app = school_with(site).app
    sub = app.claims(app.tokens(username="iker")["id_token"])["sub"]
    asking = {"claims": json.dumps({"id_token": {"sub": {"value": sub}}})}
    app.tokens(browser)
    assert app.authorize(browser, prompt="none", **asking).answer["error"] == "login_required"
    assert app.authorize(browser, **asking).sign_in("ana").answer["error"] == "login_required"
    assert "code" in app.authorize(browser, **asking).sign_in("iker").answer


def test_an_essential_acr_is_met_or_refused(site, browser):
    school = school_with(site)

    def asking(*values, essential=True):
        claims = {"id_token": {"acr": {"essential": essential, "values": values}}}
        return school.app.authorize(browser, claims=json.dumps(claims))

    assert asking("urn:oro").sign_in().answer["error"] == "unmet_authentication_requirements"
    assert "code" in asking("urn:oro", essential=False).answer
    school.change(policy={"totp": False})
    assert asking("2").answer["error"] == "unmet_authentication_requirements"
    school.change(policy={"totp": True})
    Phone().enrol(asking("2"))
    assert school.app.claims(school.app.redeem(asking("2").answer["code"]).json()["id_token"])["acr"] == "2"


@pytest.mark.parametrize(
    "claims",
    [
        "{",
        "[1]",
        '"x"',
        '{"id_token": 1}',
        '{"id_token": {"sub": {"value": 1}}}',
        '{"id_token": {"sub": {"value": "\\ud800"}}}',
        "[" * 2000,
    ],
)
def test_malformed_claims_are_refused(app, browser, claims):
    assert app.authorize(browser, claims=claims).answer["error"] == "invalid_request"


def test_any_json_as_claims_gives_a_code_or_an_error(school, app):
    browser = school.signed_in()
    names = st.sampled_from(["id_token", "userinfo", "sub", "acr", "value", "values", "essential", "name"])
    leaves = st.none() | st.booleans() | st.floats() | st.text(max_size=3)
    documents = st.recursive(leaves, lambda inner: st.lists(inner, max_size=2) | st.dictionaries(names, inner))

    @settings(max_examples=60)
    @given(st.dictionaries(st.sampled_from(["sub", "acr", "name"]), documents))
    def check(asked):
        answer = app.authorize(browser, prompt="none", claims=json.dumps({"id_token": asked})).answer
        assert "code" in answer or "error" in answer

    check()


def test_a_pupil_with_no_address_gets_an_undeliverable_one_where_the_client_asks(site):
    school = school_with(site, placeholder_email=True)
    app, tokens = school.app, school.app.tokens(username="iker")
    claims = app.claims(tokens["id_token"])
    made_up = {"email": f"{claims['sub']}@sin-correo.invalid", "email_verified": False}
    for place in (claims, app.userinfo(app.tokens(username="iker")).json()):
        assert made_up.items() <= place.items()
    assert app.userinfo(app.tokens()).json()["email"] == "ana@norte.example"
    assert personal(app, app.tokens(username="iker", scope="openid")) == [set()] * 3
    chat = school.application("chat")
    assert personal(chat, chat.tokens(username="iker")) == [PROFILE, PROFILE, set()]
    with pytest.raises(Problem, match="not a valid e-mail address"):  # Or its holder would be taken for that pupil.
        school.change(users=[user(email=made_up["email"])])
