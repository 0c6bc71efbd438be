import base64
import json
from datetime import UTC, datetime

import pytest

from idp import clock
from idp.admin.people import factors_and_badges
from idp.login.factors.totp import step_of
from tests.sign_in.conftest import ALL_WAYS, enrolled, id_claims
from tests.support.authenticators import Key, Phone
from tests.support.processes import at_once
from tests.support.schools import NEW_PASSWORD, PASSWORD, client, user

RFC_6238 = {59: "94287082", 1111111109: "07081804", 1111111111: "14050471", 1234567890: "89005924"}
RFC_6238 |= {2000000000: "69279037", 20000000000: "65353130"}


@pytest.mark.parametrize(("moment", "code"), RFC_6238.items())
def test_rfc_6238_vectors(monkeypatch, moment, code):
    monkeypatch.setattr(clock, "now", lambda: datetime.fromtimestamp(moment, UTC))
    assert step_of(base64.b32encode(b"12345678901234567890").decode(), code[-6:]) == moment // 30


def test_a_code_is_asked_for_good_once_and_shown_in_the_tokens(site, school):
    before = school.signed_in()
    assert id_claims(school, before).items() >= {"amr": ["pwd"], "acr": "1"}.items()
    here = enrolled(school, phone := Phone())
    assert (school.is_signed_in(here), school.is_signed_in(before)) == (True, False)
    assert "aplicación de autenticación" in site.mails()[0].text
    page, code = school.attempt(), phone.code()
    assert not school.is_signed_in(page.browser)
    assert (
        id_claims(school, page.submit(code=code).browser).items() >= {"amr": ["pwd", "otp", "mfa"], "acr": "2"}.items()
    )
    assert all(school.attempt().submit(code=each).status == 400 for each in (code, phone.code(-1), phone.code(3)))
    assert not any(secret in site.dump() for secret in (phone.totp.secret, phone.backup_codes[0].replace("-", "")))


def test_of_rivals_with_one_code_one_gets_in(school):
    enrolled(school, phone := Phone())
    for code in (phone.code(), phone.backup_codes[0]):
        pages = [school.attempt() for _ in range(3)]
        assert sorted(p.status for p in at_once([lambda p=p, c=code: p.submit(code=c) for p in pages])) == [
            200,
            400,
            400,
        ]


def test_backup_codes_work_once_are_announced_and_can_be_replaced(site, school):
    enrolled(school, phone := Phone())
    site.mails()
    browser = school.attempt().submit(code=f" {phone.backup_codes[0].upper()} ").browser
    assert ("código de respaldo" in site.mails()[0].text, "Quedan: 9" in school.open("/account", browser).text) == (
        True,
        True,
    )
    school.open("/account", browser).press("Crear otros").submit(current_password=PASSWORD)
    assert [school.attempt().submit(code=code).status for code in phone.backup_codes[:2]] == [400, 400]


def test_the_password_does_not_buy_more_guesses_at_the_code(school):
    enrolled(school, phone := Phone())
    waiting = school.attempt()
    alerts = [school.attempt().submit(code="000000").alerts[0] for _ in range(5)]
    assert ("restantes: 1" in alerts[3], "bloqueada" in alerts[4]) == (True, True)
    assert "bloqueada" in waiting.submit(code=phone.code()).alerts[0]


def test_wrong_codes_have_a_daily_limit_that_outlasts_locks(site):
    enrolled(school := site.school(policy=ALL_WAYS | {"max_attempts": 100}), phone := Phone())
    page = school.attempt()
    assert [page.submit(code="0").status for _ in range(30)] + [page.submit(code=phone.code()).status] == [400] * 30 + [
        429
    ]


def test_a_passkey_is_both_factors_or_the_second(school):
    enrolled(school, key := Key())
    assert (
        id_claims(school, key.use(school.open()).browser).items() >= {"amr": ["hwk", "user", "mfa"], "acr": "2"}.items()
    )
    key.verifies = False
    assert key.use(school.open()).status == 400
    assert id_claims(school, key.use(school.attempt()).browser)["amr"] == ["pwd", "hwk", "mfa"]


def test_a_passkeys_answer_is_good_once_here_and_for_its_owner(site, school):
    enrolled(school, key := Key(counts=False)), enrolled(school, other := Key(), "iker")
    action, form = key.answer(page := school.open())
    stranger = school.open()
    assert stranger.browser.post(action, form | {"csrf_token": stranger.field("csrf_token")["value"]}).status == 400
    assert [page.browser.post(action, form).status for _ in range(2)] == [200, 400]
    assert other.use(school.attempt()).status == 400
    assert key.use(site.school("sur", policy=ALL_WAYS).open()).status == 400
    key.origin, other.count = "https://phishing.example", 0
    assert (key.use(school.open()).status, other.use(school.open()).status) == (400, 400)


@pytest.mark.parametrize(
    "answer", ["x", "[]", '{"id": {}}', '{"id": "\\ud800"}', "[" * 9000, json.dumps({"response": 1})]
)
def test_a_malformed_passkey_is_refused(school, answer):
    browser = enrolled(school, key := Key())
    assert school.open("/account/factors/new", browser).submit(passkey=answer, current_password=PASSWORD).status == 400
    action, form = key.answer(page := school.open())
    assert (
        page.browser.post(action, form | {"passkey": answer}).status,
        school.attempt().submit(passkey=answer).status,
    ) == (400, 400)


def test_managing_needs_a_recent_sign_in_and_keeps_a_required_factor(site, school):
    browser = enrolled(school, phone := Phone())
    site.wait(minutes=16)
    for page in (school.open("/account/factors/new", browser), school.open("/account", browser).press("Quitar")):
        assert page.path.endswith("/login")
    account = school.open("/account", page.sign_in().submit(code=phone.code()).browser)
    school.change(role_policy={"DOCENTE": {"require_mfa": True}})
    assert account.press("Quitar").submit(current_password=PASSWORD).status == 409
    school.change(role_policy={})
    account.press("Quitar").submit(current_password=PASSWORD)
    assert (site.rows("factors"), bool(school.signed_in())) == ([], True)


def test_switching_a_factor_off_does_not_stop_it_being_asked_for(school):
    enrolled(school, Phone())
    school.change(policy={})
    assert (school.attempt().path[-14:], school.open("/account/factors/new", school.signed_in("iker")).status) == (
        "/second-factor",
        404,
    )


def test_an_admin_resets_them_and_the_person_is_told(site, school):
    browser = enrolled(school, Phone())
    site.mails()
    school.admin(factors_and_badges.reset_factors)
    assert (school.is_signed_in(browser), "El colegio ha quitado" in site.mails()[0].text) == (False, True)
    assert school.signed_in()


def test_a_first_login_changes_its_password_and_then_enrols(site):
    school = site.school(users=[user(temporary_password=True)], role_policy={"DOCENTE": {"require_mfa": True}})
    page = school.app.authorize(site.browser()).sign_in()
    early = school.open("/second-factor/setup", page.browser, login=page.url.rpartition("login=")[2])
    assert early.path.endswith("/change-password")
    page, rival = page.choose_password(current_password=PASSWORD), school.attempt("ana", NEW_PASSWORD)
    assert page.submit(code="000000").root.all(id="seed")[0].text == page.root.all(id="seed")[0].text
    done = Phone().enrol(page).click("Ya los he guardado")
    assert school.app.claims(school.app.redeem(done.answer["code"]).json()["id_token"])["acr"] == "2"
    assert Phone().enrol(rival).path.endswith("/login")


def test_recovery_does_not_skip_it(site, school):
    enrolled(school, Phone())
    site.mails(), school.forgot()
    page = site.browser().get(site.mails()[0].link).choose_password()
    assert (school.is_signed_in(page.browser), page.sign_in("ana", NEW_PASSWORD).path[-14:]) == (
        False,
        "/second-factor",
    )


@pytest.mark.parametrize(("settings", "parameters"), [({"require_mfa": True}, {}), ({}, {"acr_values": "2"})])
def test_a_client_steps_the_session_up(site, settings, parameters):
    school = site.school(clients=[client(), client("chat", **settings)], policy={"totp": bool(parameters)})
    strict, first = school.application("chat"), id_claims(school, browser := school.signed_in())
    assert strict.authorize(browser, prompt="none", **parameters).answer["error"] == "interaction_required"
    code = Phone().enrol(strict.authorize(browser, **parameters)).click("Ya los he guardado").answer["code"]
    for claims in (strict.claims(strict.redeem(code).json()["id_token"]), id_claims(school, browser)):
        assert (claims["acr"], claims["sid"], claims["auth_time"]) == ("2", first["sid"], first["auth_time"])


def test_acr_values_alone_switches_nothing_on(site):
    school = site.school()
    assert id_claims(school, school.signed_in(), acr_values="2")["acr"] == "1"


def test_a_session_that_was_ended_cannot_finish_enrolling(site, school):
    page, owner = school.app.authorize(school.signed_in(), acr_values="2"), school.signed_in()
    stolen = min(site.rows("sessions"), key=lambda row: row.authenticated_at)
    school.open("/account", owner).submit(sid=stolen.id)
    assert (Key().use(page).path.endswith("/login"), site.rows("factors")) == (True, [])


def test_a_screen_left_open_cannot_enrol(site, school):
    browser = school.signed_in()
    site.wait(minutes=16)
    assert school.app.authorize(browser, acr_values="2").path.endswith("/login")


def test_a_new_requirement_ends_what_one_factor_opened(school):
    tokens = school.app.tokens(browser := school.signed_in(), scope="openid offline_access")
    school.change(role_policy={"docente": {"require_mfa": True}})
    assert (school.is_signed_in(browser), school.app.works(tokens)) == (False, (False, False))
