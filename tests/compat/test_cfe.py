import json
from contextlib import ExitStack
from datetime import UTC, datetime

import pytest
import requests
from joserfc import jwt
from joserfc.jwk import OctKey

from idp.server.lanes import THREADS
from tests.compat.conftest import HS256, Front, claims_of, serving
from tests.support.schools import NEW_PASSWORD, PASSWORD, user

HOME = "/api/CfeAuth"
INFO = {"username": "ana", "displayName": "Ángela Núñez", "email": "ana@norte.example", "roles": ["CAMPAÑA", "DOCENTE"]}


def test_login_user_info_validation_and_logout(school, front):
    reply = front.cfe().json()
    token = reply["token"]
    assert (reply["success"], reply["userInfo"], reply["requiresPasswordChange"]) == (True, INFO, False)
    assert datetime.fromisoformat(reply["expiration"]) == datetime.fromtimestamp(claims_of(token)["exp"], UTC)
    assert front("GET", f"{HOME}/user-info", token=token).json() == INFO
    assert front.post(f"{HOME}/validate-token", token=token).json()["valid"] is True
    assert front("POST", f"{HOME}/logout", token=token).status_code == 200
    assert front("POST", f"{HOME}/validate-token", token=token).status_code == 401
    assert [row.client_id for row in school.trail("login.succeeded", "session.ended")] == ["compat:cfe"] * 2


@pytest.mark.parametrize("path", ["/api/cfeauth/login", "/API/CFEAUTH/LOGIN", "/api/CfeAuth/Login/"])
def test_paths_and_keys_have_any_case(front, path):
    assert front.post(path, UserName="ana", PASSWORD=PASSWORD).json()["userInfo"] == INFO


def test_explicit_errors_are_the_documents_words(site):
    users = [user(), user("baja", status="disabled")]
    front = Front(serving(site, users=users, policy={"explicit_errors": True, "max_attempts": 2}))
    replies = [front.cfe("nadie"), front.cfe("baja"), front.cfe(password="x"), front.cfe(password="x"), front.cfe()]
    assert {(each.status_code, each.json()["success"]) for each in replies} == {(401, False)}
    assert [each.json()["errors"][0] for each in replies] == [
        *("Usuario no encontrado", "Usuario inactivo", "Contraseña incorrecta"),
        *["Usuario bloqueado por intentos fallidos"] * 2,
    ]


def test_by_default_an_unknown_name_answers_like_a_wrong_password(front):
    assert front.cfe("nadie", "x").json() == front.cfe("ana", "x").json()


def test_a_required_change_gives_no_token_until_it_is_made(site):
    front = Front(serving(site, users=[user(must_change_password=True)]))
    message = "Debe cambiar su contraseña antes de continuar"
    assert front.cfe().json() == {"success": True, "userInfo": INFO, "requiresPasswordChange": True, "message": message}
    tries = [("x", NEW_PASSWORD), (PASSWORD, PASSWORD), (PASSWORD, NEW_PASSWORD), (NEW_PASSWORD, "Otra-Clave-58")]
    replies = [
        front.post(f"{HOME}/change-password-initial", username="ana", currentPassword=a, newPassword=b)
        for a, b in tries
    ]
    assert ([each.status_code for each in replies], site.rows("sessions")) == ([401, 400, 200, 400], [])
    assert "token" in front.cfe(password=NEW_PASSWORD).json()


def test_a_change_keeps_this_session_and_ends_the_others(front):
    this, other = (front.cfe().json()["token"] for _ in range(2))
    body = {"currentPassword": PASSWORD, "newPassword": NEW_PASSWORD}
    assert [front.post(f"{HOME}/change-password", each, **body).status_code for each in (None, this)] == [401, 200]
    assert [front("GET", f"{HOME}/user-info", token=each).status_code for each in (this, other)] == [200, 401]


def test_recovery(site, front):
    asked = [front.post(f"{HOME}/request-password-reset", username=name).json() for name in ("ana", "nadie")]
    (mail,) = site.mails()
    assert asked[0] == asked[1]
    assert front.post(f"{HOME}/reset-password", token=mail.link.partition("token=")[2], newPassword=NEW_PASSWORD).ok
    assert front.cfe(password=NEW_PASSWORD).ok


def test_registration_follows_the_policy_and_takes_no_role(site, school, front):
    body = {"username": "eva", "email": "eva@x.example", "password": PASSWORD, "roles": ["CAMPAÑA"], "confirmed": True}
    assert front.post(f"{HOME}/register", **body).status_code == 403
    school.change(policy={"registration": "open"})
    made, taken = (front.post(f"{HOME}/register", **body | more) for more in ({}, {"username": "ana"}))
    assert (made.status_code, made.json(), front.cfe("eva").status_code) == (200, taken.json(), 401)
    site.browser().get(site.mails()[0].link).submit(current_password=PASSWORD)
    assert front.cfe("eva").json()["userInfo"]["roles"] == []


def test_an_hs256_back_end_verifies_tokens_and_cannot_make_one(site):
    front = Front(school := serving(site, cfe={"hs256_secret": HS256, "issuer": "PreventaBBO", "audience": "Client"}))
    key, token = OctKey.import_key(HS256), front.cfe().json()["token"]
    claims = jwt.decode(token, key, ["HS256"]).claims
    assert (claims["iss"], claims["aud"], claims["role"]) == ("PreventaBBO", "Client", INFO["roles"])
    admins = claims_of(school.app.tokens(username="jefa")["id_token"])
    forged = jwt.encode({"alg": "HS256"}, claims | {"sid": admins["sid"], "sub": admins["sub"]}, key)
    assert [front("GET", f"{HOME}/user-info", token=each).status_code for each in (token, forged)] == [200, 401]
    assert HS256 not in site.dump()


def message_in(text):
    return next((json.loads(line[5:]) for line in text.splitlines() if line.startswith("data:")), None)


def test_the_events_url_tells_why_a_session_ended(site):
    front = Front(serving(site, policy={"concurrent_sessions": False}))
    get, url = front.browser.session.get, front.cfe().json()["eventsUrl"]
    assert (get(url).headers["Content-Type"].split(";")[0], message_in(get(url).text)) == ("text/event-stream", None)
    second = front.cfe().json()["eventsUrl"]
    assert message_in(get(url).text) == {"type": "session_ended", "reason": "replaced"}
    assert [get(url, headers={"Last-Event-ID": "ended"}).status_code, get(second[:-2]).status_code] == [204, 401]
    site.wait(minutes=31)
    assert message_in(get(second).text)["reason"] == "expired"


def test_listeners_hold_no_thread_and_hear_on_their_open_connection(installation):
    school = installation.school(compat={"cfe": {}})
    with installation.serving(), ExitStack() as stack:
        front = Front(school)
        logins = [front.cfe().json() for _ in range(THREADS // 2)]
        listeners = [
            stack.enter_context(requests.get(each["eventsUrl"], stream=True, timeout=30)) for each in logins * 5
        ]
        assert front("POST", f"{HOME}/logout", token=logins[0]["token"]).ok
        assert message_in(listeners[0].text)["reason"] == "logout"
