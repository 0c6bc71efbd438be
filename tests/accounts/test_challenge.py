import base64
import json
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from idp.errors import Problem
from tests.support.schools import user

pytestmark = pytest.mark.slow

NEEDED = ["Completa la comprobación de seguridad e inténtalo de nuevo"]
DOWN = ["La comprobación de seguridad no está disponible ahora. Inténtalo de nuevo en unos minutos"]


def challenged(page):
    return bool(page.root.all(class_="challenge"))


@pytest.fixture
def school(site):
    return site.school(captcha=None, policy={"registration": "open", "max_attempts": 9})


def after_failures(school, name="ana", count=3):
    pages = [school.attempt(name, "wrong") for _ in range(count)]
    assert [challenged(page) for page in pages] == [False] * (count - 1) + [True]
    return pages[-1]


@pytest.mark.parametrize("name", ["ana", "nadie"])
def test_after_three_failures_no_password_is_checked_without_the_challenge(school, name):
    page = after_failures(school, name)
    for password in (None, "wrong"):
        refused = school.attempt(name, password)
        assert (refused.alerts, challenged(refused)) == (NEEDED, True)
    assert page.sign_in(name, "wrong", **page.solved()).alerts[0].endswith("Intentos restantes: 5")


def test_a_solution_is_good_once_in_one_school_for_half_an_hour(site, school):
    page, elsewhere = after_failures(school), after_failures(site.school("sur", captcha=None))
    solution = page.solved()
    assert elsewhere.sign_in(**solution).alerts == NEEDED
    again = page.sign_in("ana", "wrong", **solution)
    respelled = base64.b64encode(base64.b64decode(solution["altcha"]) + b" ").decode()
    assert page.sign_in(**solution).alerts == page.sign_in(altcha=respelled).alerts == NEEDED
    site.wait(minutes=30)
    late = again.sign_in(**again.solved())
    assert late.alerts == NEEDED
    assert late.sign_in(**late.solved()).title == "Hola, Ángela"
    assert not challenged(school.attempt("ana", "wrong"))


def test_a_damaged_solution_is_refused(school):
    page = after_failures(school)
    sound = base64.b64decode(page.solved()["altcha"])
    values = st.sampled_from([None, -1, 1e999, "", "é", "\ud800", [], {}, 2**40, True])
    places = st.sampled_from(
        ["cost", "keyPrefix", "expiresAt", "nonce", "signature", "counter", "parameters", "solution"]
    )

    @given(places, values)
    def refused(place, value):
        payload = json.loads(sound)
        holders = (payload, payload["challenge"], payload["challenge"]["parameters"], payload["solution"])
        next(holder for holder in holders if place in holder)[place] = value
        if json.loads(sound) != payload:
            assert page.sign_in(altcha=base64.b64encode(json.dumps(payload).encode()).decode()).alerts == NEEDED

    refused()


def test_forty_pupils_behind_one_address_each_mistype_twice_and_all_get_in(site):
    names = [f"alumno{number}" for number in range(40)]
    school = site.school(captcha=None, issuer="https://norte.example", users=[user(name) for name in names])
    pages = [school.open("/login", site.browser("192.0.2.1")) for _ in names]
    for _ in range(2):
        pages = [page.sign_in(name, "typo") for page, name in zip(pages, names, strict=True)]
    assert [page.sign_in(name).title for page, name in zip(pages, names, strict=True)] == ["Hola, Ángela"] * 40


def test_a_hundred_failures_from_an_address_bring_the_challenge_for_every_name(site):
    school = site.school(captcha=None, policy={"captcha_after": 0})
    form = school.open()
    assert [challenged(form.sign_in(f"n{n}", "x")) for n in range(100)] == [False] * 99 + [True]
    assert form.sign_in().alerts == NEEDED
    page = school.open()
    assert page.sign_in(**page.solved()).title == "Hola, Ángela"


def test_registration_always_has_it(site, school):
    form, eva = school.open("/register"), {"email": "eva@correo.example", "given_name": "E", "family_name": "R"}
    assert (form.choose_password(**eva).alerts, site.mails()) == (NEEDED, [])
    assert form.choose_password(**eva, **form.solved()).status == 200


def test_recovery_has_it_under_load_and_then_a_limit(site, school):
    form = school.open("/forgot-password")
    assert {form.submit(username=f"n{n}").status for n in range(20)} == {200}
    page = form.submit(username="ana")
    assert (page.alerts, site.mails()) == (NEEDED, [])
    assert (page.submit(**page.solved()).status, len(site.mails())) == (200, 1)
    school.change(captcha={"provider": "none"})
    pages = [form.submit(username="nadie") for _ in range(179)]
    assert ([page.status for page in pages[-2:]], "Retry-After" in pages[-1].headers) == ([200, 429], True)


VENDORS = {
    "recaptcha2": ({"provider": "recaptcha"}, "g-recaptcha-response", {}),
    "recaptcha3": ({"provider": "recaptcha", "version": 3}, "g-recaptcha-response", {"score": 0.9, "action": "login"}),
    "turnstile": ({"provider": "turnstile"}, "cf-turnstile-response", {"action": "login", "error-codes": []}),
}


@pytest.fixture(params=VENDORS)
def vendor(request, site, receiver):
    settings, field, extra = VENDORS[request.param]
    captcha = settings | {
        "site_key": "the-site-key",
        "secret": "the-secret",
        "verify_url": receiver.url + "/siteverify",
    }
    school = site.school(captcha=captcha, policy={"captcha_after": 1})
    page = after_failures(school, count=1)

    def attempt(answer="the-answer"):
        action, fields = page.form()
        return page.browser.post(action, fields | {"username": "ana", "password": "wrong", field: answer})

    attempt.school, attempt.page, attempt.kind = school, page, request.param
    attempt.success = {"success": True, "challenge_ts": "2031-01-01T00:00:00Z", "hostname": "localhost"} | extra
    return attempt


def test_a_vendor_is_asked_as_it_documents(site, vendor, receiver):
    receiver.answer(200, vendor.success)
    assert vendor().alerts[0].endswith("Intentos restantes: 3")
    assert receiver.calls[0].form == {"secret": "the-secret", "response": "the-answer", "remoteip": "127.0.0.1"}
    assert vendor().alerts == vendor("").alerts == NEEDED
    assert "the-secret" not in site.dump() + vendor.page.response.text


def test_only_the_page_with_the_widget_may_load_the_vendor(vendor):
    host = "challenges.cloudflare.com" if vendor.kind == "turnstile" else "www.google.com"
    assert host in vendor.page.headers["Content-Security-Policy"]
    assert (host in vendor.page.response.text, "the-site-key" in vendor.page.response.text) == (True, True)
    plain = vendor.school.open()
    assert host not in plain.response.text + plain.headers["Content-Security-Policy"]


def test_a_vendors_no_is_a_refusal(vendor, receiver):
    answers = [{"success": False, "error-codes": [code]} for code in ("invalid-input-response", "timeout-or-duplicate")]
    answers += [vendor.success | {"score": 0.1}, vendor.success | {"action": "register"}]
    for answer in answers + [{"success": True}] * (vendor.kind == "recaptcha3"):
        receiver.answer(200, answer)
        assert vendor().alerts == NEEDED


def test_a_verifier_that_is_down_refuses_clearly_and_blames_nobody(site, vendor, receiver, monkeypatch):
    monkeypatch.setattr("idp.login.challenge.vendors.SECONDS", 0.3)
    faults = [(500, b"<html>"), (200, b"<html>"), (200, {"success": "true"})]
    faults += [(400, {"success": False, "error-codes": [code]}) for code in ("internal-error", "invalid-input-secret")]
    pages = []
    for status, body in faults:
        receiver.answer(status, body)
        pages.append(vendor())
    receiver.reply = lambda _call, _wire: time.sleep(1)
    assert [(page.status, page.alerts) for page in (*pages, vendor())] == [(503, DOWN)] * 6
    assert site.rows("accounts")[0].failed_attempts == 1


def test_a_stored_secret_is_never_sent_to_another_verifier(site, receiver):
    captcha = {"provider": "turnstile", "site_key": "k", "verify_url": receiver.url}
    school = site.school(captcha=captcha | {"secret": "s"})
    assert school.change(captcha=captcha).changes == []
    with pytest.raises(Problem, match="needs site_key and secret"):
        school.change(captcha=captcha | {"verify_url": receiver.url + "/other"})
