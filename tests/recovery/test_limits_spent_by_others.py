"""No limit that others can spend is the only thing between a person and their account."""

import re

import pytest
from limits import RateLimitItemPerHour, RateLimitItemPerMinute

from idp.accounts.gate import address_limits
from idp.login.forms import request_limits
from idp.login.messages import budgets
from tests.sign_in.conftest import Provider
from tests.support.authenticators import Phone
from tests.support.schools import NEW_PASSWORD, PASSWORD, user

pytestmark = pytest.mark.slow

ANA = {"email": "ana@norte.example", "given_name": "X", "family_name": "X"}


def gets_back_in(school, message, page=None, name="ana"):
    """With a message's link, or with its code on her own form."""
    link, code = re.search(r"http\S+token=\S+", message), re.search(r"Código: (\d{6})", message)
    (school.site.browser().get(link[0]) if link else page.submit(code=code[1])).choose_password()
    return school.is_signed_in(school.attempt(name, NEW_PASSWORD).browser)


def newest(site):
    """The text of the last message that was queued."""
    site.deliver()
    arrived = [mail.text for mail in site.smtp.received] + [call.json["text"] for call in site.phones.calls]
    site.mails(), site.texts()
    return arrived[-1] if arrived else None


def test_registrations_with_her_address_leave_her_a_reset_link(site):
    school = site.school(policy={"registration": "open", "lockout_minutes": 0}, users=[user(), user("iker")])
    form = school.open("/account/email", school.signed_in("iker"))
    for _ in range(25):
        school.open("/register").choose_password(**ANA), form.submit(email=ANA["email"], current_password=PASSWORD)
    for _ in range(5):
        school.attempt("ana", "otra")
    assert len(site.mails()) == 10
    school.forgot()
    assert gets_back_in(school, newest(site))


def test_links_that_a_new_password_voided_no_longer_count(site, school):
    for _ in range(6):
        school.forgot()
    school.open("/change-password", school.signed_in()).choose_password("Otra-Clave-58", current_password=PASSWORD)
    site.mails(), school.forgot()
    assert gets_back_in(school, newest(site))


@pytest.mark.parametrize("before", [5, 10, *(pytest.param(count, marks=pytest.mark.slow) for count in (0, 9, 20))])
@pytest.mark.parametrize("after", [0, 3])
def test_whatever_codes_a_stranger_asks_for_her_newest_message_works(site, before, after):
    school, message = site.school(policy={"recovery": "choose"}), None

    def ask():
        nonlocal message
        page = school.forgot().submit(channel="email")
        message = newest(site) or message
        return page

    for _ in range(before):
        ask().submit(code="000000")
    site.wait(minutes=11)
    hers = ask()
    for _ in range(after):
        ask()
    assert gets_back_in(school, message, hers)


def test_a_code_that_was_sent_twice_works_once(site):
    school = site.school(policy={"recovery": "choose"})
    first, second = (school.forgot().submit(channel="email") for _ in range(2))
    (code,) = {mail.fact("Código") for mail in site.mails()}
    assert (code in site.dump(), first.submit(code=code).status, second.submit(code=code).status) == (False, 200, 400)


def test_a_sibling_keeps_her_first_message(site):
    school = site.school(users=[user(f"hijo{n}", email=None, guardian_email="casa@correo.example") for n in range(5)])
    for number in [0, 1, 2, 3] * 5:
        school.forgot(f"hijo{number}")
    site.mails(), school.forgot("hijo4")
    assert gets_back_in(school, newest(site), name="hijo4")


@pytest.mark.parametrize("recovery", [pytest.param("link", marks=pytest.mark.slow), "choose"])
def test_one_pupil_cannot_spend_the_schools_text_messages(site, monkeypatch, recovery):
    monkeypatch.setattr(budgets, "TEXTS_PER_TENANT", RateLimitItemPerHour(8))
    pupils = [user(f"p{n}", email=None, phone=f"+180955501{n:02}") for n in range(41)]
    school = site.school(users=pupils, policy={"recovery": recovery})

    def ask(name, browser=None):
        page = school.forgot(name, browser)
        return page.submit(channel="phone") if page.root.all(name="channel") else page

    his = site.browser()
    assert ([ask(f"p{n}", his).status for n in range(40)][-1], len(site.texts())) == (
        429,
        5 if recovery == "choose" else 25,
    )
    for _ in range(5):  # With his cookies cleared each time.
        ask("p0"), ask("p1"), ask("p2")
    assert len(site.texts()) <= 3 + 3  # What is left of the eight, and a link for each of the three.
    hers = ask("p40")
    assert gets_back_in(school, newest(site), hers, "p40")


def test_posts_that_solve_no_challenge_do_not_close_the_door(site, monkeypatch):
    monkeypatch.setattr(address_limits, "FAILURES", RateLimitItemPerMinute(10, 5))
    monkeypatch.setattr(address_limits, "_UNCHECKED", RateLimitItemPerMinute(12, 5))
    policy = {"badge_roles": ["ESTUDIANTE"], "passkeys": True}
    school = site.school(captcha=None, policy=policy, users=[user(), user("beto", locked=True)])
    form, badge = school.open(), school.open("/badge")
    for _ in range(20):
        form.sign_in("nadie", "x"), form.sign_in("beto", "x"), badge.submit(badge="x")
        form.browser.post(form.url + "/passkey", form.form("username")[1] | {"passkey": "x"})
    assert school.signed_in()
    assert len(school.trail("login.failed")) == 3 + 12


def test_past_the_limit_a_browser_that_has_signed_in_gets_through_and_spraying_stays_slow(site, monkeypatch):
    monkeypatch.setattr(address_limits, "FAILURES", RateLimitItemPerMinute(3, 5))
    school = site.school(users=[user(), user("iker"), user("olga")])
    lab, his = school.open().sign_in("olga", shared="on").browser, [school.signed_in("iker") for _ in range(3)]
    lab.close()
    assert [school.attempt(f"n{n}", "x").status for n in range(4)] == [400, 400, 400, 429]
    sprayed = [school.attempt(f"n{n}", "x", browser).status for browser in his for n in range(11)]
    assert (sprayed.count(400), sprayed[10]) == (20, 429)
    assert (school.attempt().status, school.attempt(browser=lab).status) == (429, 200)
    copy = site.browser()
    copy.session.cookies.set_cookie(lab.cookie("mark"))
    assert school.attempt(browser=copy).status == 429


def test_past_the_limit_on_recovery_a_solved_challenge_or_a_known_browser_gets_through(site, monkeypatch):
    monkeypatch.setattr(request_limits, "PER_ADDRESS", RateLimitItemPerMinute(25, 5))
    school = site.school(captcha=None)
    known, form = school.signed_in(), school.open("/forgot-password")
    assert [form.submit(username="nadie").status for _ in range(26)][-2:] == [400, 429]
    page = school.open("/forgot-password")
    assert (page.submit(username="ana", **page.solved()).status, len(site.mails())) == (200, 1)
    school.change(captcha={"provider": "none"})
    assert (school.forgot().status, school.forgot(browser=known).status) == (429, 200)


@pytest.mark.parametrize(("keys", "gets_in"), [({"password": None}, True), ({"password": None, "locked": True}, False)])
def test_guesses_do_not_shut_out_someone_who_has_no_password_to_reset(site, receiver, keys, gets_in):
    provider = Provider(receiver)
    school = site.school(users=[user(**keys)], upstream=[provider.upstream], policy={"lockout_minutes": 0})
    assert "bloqueada" in [school.attempt("ana", "otra") for _ in range(5)][-1].alerts[0]
    assert school.is_signed_in(provider.sign_in(school.open()).browser) == gets_in


def test_a_lock_from_wrong_codes_is_not_lifted_by_the_provider(site, receiver):
    provider = Provider(receiver)
    school = site.school(users=[user(password=None)], upstream=[provider.upstream], policy={"require_mfa": True})
    Phone().enrol(provider.sign_in(school.open()))
    page = provider.sign_in(school.open())
    assert "bloqueada" in [page.submit(code="000000") for _ in range(5)][-1].alerts[0]
    assert "bloqueada" in provider.sign_in(school.open()).alerts[0]


def test_a_corrected_address_starts_a_new_count(site, school):
    for _ in range(6):
        school.forgot()
    school.change(users=[user(email="bien@norte.example")]), site.mails(), school.forgot()
    assert gets_back_in(school, newest(site))


def test_registrations_get_no_reserve(site, monkeypatch):
    monkeypatch.setattr(budgets, "MAILS_PER_TENANT", RateLimitItemPerHour(2))
    school = site.school(policy={"registration": "open"})
    for number in range(4):
        school.open("/register").choose_password(**ANA | {"email": f"victima+{number}@correo.example"})
    assert len(site.mails()) == 2
