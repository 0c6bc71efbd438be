"""RF-012 to RF-019."""

import json

import altcha
import pytest

from idp.admin.people import actions
from tests.compat.conftest import PEOPLE, Front, claims_of, serving
from tests.outbox.test_webhooks import SECRET
from tests.support.schools import PASSWORD, user

LOGINS = ["/api/auth/login", "/api/auth/agent/login", "/api/auth/admin/login"]
NEW = {
    "uid": "nuevo",
    "fullname": "Eva del Sol",
    "password": PASSWORD,
    "email": "eva@x.example",
    "phone_number": "18095550142",
}
WHATSAPP = {"uid": "18095550199", "fullname": "Luz Paz", "email": "luz@x.example", "area_id": 1}


def test_a_user_gets_a_token_and_the_same_room_in_each_area(front):
    first, again, other = (front.chat(areaId=area).json() for area in (1, "1", "soporte"))
    assert first["room"] == again["room"] != other["room"]
    assert (first["user"]["fullname"], first["room"]["areaId"]) == ("Ángela Núñez", 1)
    assert claims_of(first["token"]).items() >= {"model": "users", "sub": first["user"]["id"]}.items()


@pytest.mark.parametrize("area", [None, "", 3, 99])
def test_a_missing_or_closed_area_is_404_and_opens_no_session(site, front, area):
    assert (front.chat(areaId=area).status_code, site.rows("sessions")) == (404, [])


@pytest.mark.parametrize("path", LOGINS)
def test_required_fields_wrong_credentials_and_inactive_accounts(site, path):
    roles = ["AGENTE", "ADMIN"]
    states = [{"status": "disabled"}, {"status": "pending"}, {"locked": True}, {"must_change_password": True}]
    front = Front(serving(site, users=[user(f"u{n}", roles=roles, **keys) for n, keys in enumerate(states)]))
    for body in ({"username": "u0"}, {"password": "x"}, {"username": "", "password": "x"}):
        assert "es obligatorio" in front("POST", path, body).json()["message"]
        assert front("POST", path, body).status_code == 400
    wrong = [front.post(path, username=name, password="otra", areaId=1) for name in ("u0", "nadie")]
    assert ([r.status_code for r in wrong], wrong[0].json()) == ([401, 401], wrong[1].json())
    assert [front.post(path, username=f"u{n}", password=PASSWORD, areaId=1).status_code for n in range(4)] == [403] * 4
    assert site.rows("sessions") == []


def test_users_need_the_captcha_and_agents_do_not(site, receiver):
    captcha = {"provider": "recaptcha", "site_key": "k", "secret": "s", "verify_url": receiver.url}
    front = Front(serving(site, captcha=captcha))
    receiver.reply = lambda call, _wire: (200, {"success": call.form["response"] == "bien"}, {})
    tries = [front.chat(), front.chat(recaptchaToken="mal"), front.chat(recaptchaToken="bien")]
    assert [each.status_code for each in tries] == [400, 400, 200]
    assert [front.agent(password=typed).status_code for typed in ("a", "b", "c", "d", PASSWORD)] == [401] * 4 + [200]
    receiver.answer(500)
    assert front.chat(recaptchaToken="otro").status_code == 503


def test_the_default_captcha_is_solved_through_the_api_once(site):
    front = Front(serving(site, captcha={"provider": "altcha"}))
    puzzle = altcha.Challenge.from_dict(json.loads(front("GET", "/api/auth/challenge").json()["challenge"]))
    answer = altcha.Payload(puzzle, altcha.solve_challenge(puzzle)).to_base64()
    assert [front.chat(altcha=answer).status_code for _ in range(2)] == [200, 400]


def test_agents_and_admins_need_their_roles(front):
    assert (claims_of(front.agent().json()["token"])["model"], front.agent("ana").status_code) == ("agents", 401)
    admin, refused = (front.post(LOGINS[2], username=name, password=PASSWORD) for name in ("jefa", "ana"))
    assert front.agent("ana").json() == front.agent("ana", "otra").json()
    assert (claims_of(admin.json()["token"])["roles"], refused.status_code) == (["ADMIN"], 403)


def test_a_token_dies_with_its_role_and_a_former_agents_rooms_can_be_freed(school, front):
    agent_id, token, room = attending(front)
    school.change(users=[user("agente", roles=[])])
    assert front("GET", "/api/auth/profile", token=token).status_code == 401
    assert front("DELETE", f"/api/auth/agent/logout/{agent_id}", token=front.service()).json()["releasedRooms"] == [
        room
    ]


def attending(front):
    agent, room = front.agent().json(), front.chat().json()["room"]["id"]
    assigned = front("PUT", f"/api/chat/rooms/{room}/agent", {"agentId": agent["agent"]["id"]}, front.service())
    assert assigned.json()["room"]["agentId"] == agent["agent"]["id"]
    return agent["agent"]["id"], agent["token"], room


def presence(front, agent_id):
    found = front("GET", f"/api/chat/agents/{agent_id}", token=front.service()).json()
    return found["status"], found["rooms"]


@pytest.mark.parametrize("by", ["own token", "service", "trusted network"])
def test_agent_logout_frees_rooms_and_tells_the_back_end(site, receiver, by):
    hook = {"url": receiver.url, "secret": SECRET, "events": ["agent.logged_out"]}
    front = Front(school := serving(site, webhook=[hook], chat={"trusted_networks": ["127.0.0.9/32"]}))
    agent_id, token, room = attending(front)
    assert presence(front, agent_id) == ("online", [room])
    caller = Front(school, "127.0.0.9") if by == "trusted network" else front
    reply = caller(
        "DELETE", f"/api/auth/agent/logout/{agent_id}", token={"own token": token, "service": front.service()}.get(by)
    )
    assert (reply.status_code, presence(front, agent_id)) == (200, ("offline", []))
    site.deliver()
    assert ([call.json["data"]["rooms"] for call in receiver.calls], len(school.trail("agent.logged_out"))) == (
        [[room]],
        1,
    )
    assert front("GET", "/api/auth/profile", token=token).status_code == 401


def test_nobody_else_logs_an_agent_out_or_assigns_rooms(school, front):
    agent_id, _token, room = attending(front)
    others = [None, front.agent("otro").json()["token"], front.service("robot"), school.app.tokens()["access_token"]]
    for method, path in (("DELETE", f"/api/auth/agent/logout/{agent_id}"), ("PUT", f"/api/chat/rooms/{room}/agent")):
        assert [front(method, path, {}, token).status_code for token in others] == [401, 403, 403, 403]
    assert presence(front, agent_id) == ("online", [room])


def test_an_agent_times_out_after_15_idle_minutes_and_a_user_does_not(site, front):
    (agent_id, token, _room), users = attending(front), front.chat().json()["token"]
    for minutes, status in ((14, 200), (14, 200), (16, 401)):
        site.wait(minutes=minutes)
        assert [front("GET", "/api/auth/profile", token=each).status_code for each in (token, users)] == [status, 200]
    site.do_chores()
    assert presence(front, agent_id) == ("offline", [])


def test_a_registration_waits_for_approval_whatever_it_asks_for(site, school, front):
    assert front.post("/api/auth/request", **NEW, roles=["ADMIN"], status="active").status_code == 201
    (row,) = [row for row in site.rows("accounts") if row.username == "nuevo"]
    assert (row.status, row.password_hash[:10], row.phone) == ("pending", "$argon2id$", "+18095550142")
    site.browser().get(site.mails()[0].link).submit(current_password=NEW["password"])
    assert front.chat("nuevo").status_code == 403
    school.admin(actions.approve, "nuevo")
    assert front.chat("nuevo").json()["user"].items() >= {"roles": [], "fullname": "Eva del Sol"}.items()


@pytest.mark.parametrize(
    "change",
    [{key: None} for key in NEW]
    + [{"email": "eva"}, {"phone_number": "x"}]
    + [{"password": weak} for weak in ("Ab-47xy", "tiza-verde-47", "TIZA-VERDE-47", "Tiza-Verde-xx", "TizaVerde47")],
)
def test_a_bad_registration_is_400(front, change):
    assert front.post("/api/auth/request", **NEW | change).status_code == 400


def test_a_taken_address_is_409_ten_times_an_hour(front):
    statuses = [front.post("/api/auth/request", **NEW | {"email": "ana@norte.example"}).status_code for _ in range(11)]
    assert statuses == [409] * 10 + [429]


def test_whatsapp_creates_then_finds_a_passwordless_account(school, front):
    first, again = (front.post("/api/auth/request/login", front.service(), **WHATSAPP).json() for _ in range(2))
    assert (first["user"], first["room"]) == (again["user"], again["room"])
    assert first["user"].items() >= {"status": "active", "email": "luz@x.example", "roles": []}.items()
    assert front("GET", "/api/auth/profile", token=first["token"]).status_code == 200
    for change in [{key: None} for key in WHATSAPP] + [{"email": "luz"}, {"area_id": 3}]:
        assert front.post("/api/auth/request/login", front.service(), **WHATSAPP | change).status_code == 400
    assert [front.post("/api/auth/request/login", t, **WHATSAPP).status_code for t in (None, first["token"])] == [
        401,
        403,
    ]
    school.admin(actions.disable, first["user"]["username"])
    assert front.post("/api/auth/request/login", front.service(), **WHATSAPP).status_code == 403


def test_whatsapp_opens_no_other_kind_of_account(site):
    front = Front(school := serving(site, users=[*PEOPLE, user("nino", password=None, roles=[])]))
    assert front.post("/api/auth/request", **NEW | {"uid": WHATSAPP["uid"]}).status_code == 201
    name = front.post("/api/auth/request/login", front.service(), **WHATSAPP).json()["user"]["username"]
    assert name != WHATSAPP["uid"]
    school.change(users=[{"username": name, "roles": ["AGENTE"]}])
    for change in ({}, {"uid": "ana"}, {"uid": "nino"}, {"uid": "x", "email": "ana@norte.example"}):
        assert front.post("/api/auth/request/login", front.service(), **WHATSAPP | change).status_code == 403


def test_areas_are_public_and_come_from_the_file_and_the_console(site, school, front):
    school.change(users=[user("directora", roles=["idp:admin"])])
    page = school.open("/admin/areas", school.signed_in("directora")).submit(id="7", name="Caja")
    page.click("Soporte").submit(active="")
    serving(site, chat={"area": []})
    assert [(a["id"], a["name"], a["bot"]) for a in front("GET", "/api/auth/areas").json()["areas"]] == [
        (1, "Admisiones", "adm"),
        (7, "Caja", None),
    ]


def test_the_profile_has_area_and_state_and_no_hash(front):
    reply = front("GET", "/api/auth/profile", token=front.chat().json()["token"])
    assert (reply.json()["user"]["area"]["name"], reply.json()["user"]["status"]) == ("Admisiones", "active")
    assert ("argon2" in reply.text, "password" in reply.text) == (False, False)
    assert [front("GET", "/api/auth/profile", token=token).status_code for token in (None, "x.y.z")] == [401, 401]
