"""What the next person at a shared computer finds."""

import time

import pytest

from idp import clock
from tests.admin.conftest import Api, finished, pupil, staffed
from tests.sign_in.conftest import ALL_WAYS, badge_of, enrolled, id_claims, show_badge
from tests.support.authenticators import Key, Phone
from tests.support.schools import PASSWORD, client, user

pytestmark = pytest.mark.slow

OFFLINE = "openid offline_access"


def test_a_consent_page_from_the_history_opens_nothing(site, browser):
    school = site.school(clients=[client(consent=True)])
    page = school.app.authorize(browser).sign_in()
    browser.close()
    assert [each.path[-6:] for each in (browser.get(page.url), page.submit(decision="allow"))] == ["/login"] * 2
    assert (school.is_signed_in(browser), site.rows("sessions")) == (False, [])


def test_the_backup_codes_page_from_the_history_opens_nothing(site, browser):
    school = site.school(policy={"require_mfa": True})
    page = Phone().enrol(school.attempt(browser=browser))
    browser.close()
    assert (browser.get(page.url).path[-6:], site.rows("sessions")) == ("/login", [])


def test_a_reset_form_reached_by_a_code_ends_with_the_browser(site, browser):
    school = site.school(policy={"recovery": "choose"})
    page = school.forgot(browser=browser).submit(channel="email")
    form = page.submit(code=site.mails()[0].fact("Código"))
    browser.close()
    assert (form.status, browser.get(form.url).status, form.choose_password().status) == (200, 400, 400)


def test_a_trip_to_the_provider_ends_with_the_browser(site, provider, browser):
    school = site.school(upstream=[provider.upstream])
    back = provider.leave(school.open(browser=browser))
    browser.close()
    assert not school.is_signed_in(browser.get(*back).browser)


@pytest.mark.parametrize("password", ["", "otra"])
@pytest.mark.parametrize("by_client", [False, True])
def test_an_open_session_adds_no_factor(site, school, password, by_client):
    browser = school.signed_in()
    page = school.app.authorize(browser, acr_values="2") if by_client else school.open("/account/factors/new", browser)
    assert (Key().use(page, password).status, site.rows("factors")) == (400, [])
    assert site.rows("accounts")[0].failed_attempts + site.rows("accounts")[1].failed_attempts == bool(password)
    assert (Key().use(page).title, len(site.rows("factors"))) == ("Tus códigos de respaldo", 11)


@pytest.mark.parametrize("button", ["Quitar", "Crear otros"])
def test_an_open_session_removes_or_replaces_none(site, school, button):
    account = school.open("/account", enrolled(school, Phone()))
    before, question = site.rows("factors"), account.press(button)
    assert (question.submit(current_password="otra").status, site.rows("factors")) == (400, before)
    question.submit(current_password=PASSWORD)
    assert site.rows("factors") != before


def test_someone_with_no_password_signs_in_again_for_each_change(site, provider):
    school = site.school(users=[user(password=None)], upstream=[provider.upstream], policy=ALL_WAYS)
    browser = provider.sign_in(school.open()).browser
    for page in (school.app.authorize(browser, acr_values="2"), school.open("/account/factors/new", browser)):
        assert page.path.endswith("/login")
    form = provider.sign_in(page)
    assert (provider.asked["prompt"], form.root.all(name="current_password")) == ("login", [])
    (key := Key()).use(form)
    assert (Key().use(browser.get(form.url)).path[-6:], len(site.rows("factors"))) == ("/login", 11)
    login = school.open("/account", browser).press("Quitar")
    question = key.use(login)
    stolen = school.open("/account/factors/backup-codes", browser, permit=question.url.rpartition("permit=")[2])
    assert stolen.path.endswith("/login")
    site.wait(minutes=5)
    assert (question.submit().path[-6:], len(site.rows("factors"))) == ("/login", 11)
    key.use(browser.get(login.url)).submit()
    assert site.rows("factors") == []


def test_a_reset_shows_the_other_ways_in_and_an_admin_removes_them_in_that_step(site):
    school = staffed(site, policy=ALL_WAYS)
    enrolled(school, key := Key(), "iker")
    path = f"/admin/people/{Api(school).id_of('iker')}"
    question = school.open(path, school.signed_in("tutor")).press("Restablecer la contraseña")
    assert ("Llave de acceso · Firefox" in question.text, question.root.all(name="remove_factors")) == (True, [])
    assert question.press("Restablecer la contraseña", remove_factors="on").status == 403
    assert "Llave de acceso · Firefox" in question.press("Restablecer la contraseña").text

    (office := school.signed_in("directora")).site = site
    everyone = school.open("/admin/people", office, q="iker").submit(action="reset", scope="all")
    assert "Iker Núñez: Llave de acceso" in everyone.text
    cards = finished(everyone.press("Restablecer la contraseña", remove_factors="on"))
    assert ("Llave de acceso" in cards.text, key.use(school.open()).status) == (False, 400)


def test_the_api_shows_and_removes_them_too(site):
    school = staffed(site, policy=ALL_WAYS)
    enrolled(school, Phone(), "iker")
    api = Api(school)
    path = f"/users/{api.id_of('iker')}/temporary-password"
    assert api("POST", path, {}).json()["other_ways_in"][0].startswith("Authenticator app")
    assert (api("POST", path, {"remove_factors": True}).json()["other_ways_in"], site.rows("factors")) == ([], [])


@pytest.mark.parametrize("signed_in", [True, False])
def test_access_is_decided_before_any_enrolment(site, signed_in):
    school = site.school(users=[pupil("iker")], clients=[client(require_mfa=True, required_roles=["DOCENTE"])])
    browser = school.signed_in("iker") if signed_in else site.browser()
    page = school.app.authorize(browser)
    assert (page if signed_in else page.sign_in("iker")).answer["error"] == "access_denied"
    assert (site.rows("pending_logins"), site.rows("factors")) == ([], [])
    if signed_in:
        assert school.app.authorize(browser, prompt="none").answer["error"] == "access_denied"


def test_losing_the_role_stops_an_enrolment_that_was_begun(site):
    school = site.school(clients=[client(require_mfa=True, required_roles=["DOCENTE"])])
    page = school.app.authorize(site.browser()).sign_in()
    school.change(users=[user(roles=[])])
    assert (page.submit(code="123456").answer["error"], site.rows("factors")) == ("access_denied", [])


@pytest.mark.parametrize(
    ("asked", "fields", "age", "accepted"),
    [
        ({}, {"shared": "on"}, 600, False),
        ({}, {"shared": "on"}, 1, True),
        ({"max_age": "30"}, {}, 600, False),
        ({"max_age": "900"}, {}, 600, True),
        ({"prompt": "login"}, {}, 60, False),
        ({}, {}, 30 * 86400, True),
    ],
)
def test_a_providers_time_is_compared_with_our_request_and_passed_on(site, provider, asked, fields, age, accepted):
    school = site.school(upstream=[provider.upstream])
    form, then = school.app.authorize(site.browser(), **asked), int(time.time()) - age
    page = form.browser.get(*provider.leave(form, fields, auth_time=then))
    assert (page.location is not None, len(site.rows("sessions"))) == (accepted, accepted)
    if accepted:
        tokens = school.app.redeem(page.answer["code"]).json()
        assert (
            school.app.claims(tokens["id_token"])["auth_time"] == id_claims(school, page.browser)["auth_time"] == then
        )
        assert school.app.authorize(page.browser, max_age=str(age), prompt="none").answer["error"] == "login_required"


def test_a_providers_slow_clock_is_allowed_for(site, provider):
    school = site.school(upstream=[provider.upstream])
    behind = int(time.time()) - 40
    form = school.open()
    page = form.browser.get(*provider.leave(form, {"shared": "on"}, auth_time=behind, iat=behind))
    assert clock.epoch() - id_claims(school, page.browser)["auth_time"] < 30


STRICT = {"DOCENTE": {"require_mfa": True}}
TIGHTENINGS = {
    "policy": ({}, {"policy": {"require_mfa": True}}, {"policy": {}}),
    "rules of a role": ({}, {"role_policy": STRICT}, {"role_policy": {}}),
    "a new role": (
        {"role_policy": {"JEFA": {"require_mfa": True}}},
        {"users": [user(roles=["JEFA"])]},
        {"users": [user()]},
    ),
}


@pytest.mark.parametrize("name", TIGHTENINGS)
def test_a_new_requirement_ends_sessions_for_good_and_tells_the_applications(site, receiver, name):
    start, on, off = TIGHTENINGS[name]
    school = site.school(clients=[client(backchannel_logout_uri=receiver.url)], **start)
    offline = school.app.tokens(left := school.signed_in(), scope=OFFLINE)
    school.open("/logout", left).submit()
    tokens = school.app.tokens(browser := school.signed_in())
    school.change(**on), school.change(**off), site.deliver()
    assert school.app.claims(tokens["id_token"])["sid"] in [
        school.app.claims(call.form["logout_token"])["sid"] for call in receiver.calls
    ]
    assert (school.is_signed_in(browser), school.app.refresh(tokens).ok, school.app.refresh(offline).ok) == (False,) * 3


@pytest.mark.parametrize("rule", [{"require_mfa": True}, {"required_roles": ["JEFA"]}])
def test_a_clients_new_rule_ends_what_it_held_and_leaves_the_session(site, receiver, rule):
    school = staffed(site)
    api = Api(school)
    api("PATCH", "/clients/notas", {"backchannel_logout_uri": receiver.url})
    tokens = school.app.tokens(browser := school.signed_in())
    api("PATCH", "/clients/notas", rule), api("PATCH", "/clients/notas", {"require_mfa": False, "required_roles": []})
    site.deliver()
    assert (len(receiver.calls), school.app.refresh(tokens).ok, school.is_signed_in(browser)) == (1, False, True)


def test_the_console_ends_only_the_sessions_that_lack_a_factor(site):
    school = staffed(site, policy=ALL_WAYS)
    strong, weak, api = enrolled(school, Phone()), school.signed_in("iker"), Api(school)
    for value in (True, False):
        api("PATCH", "/settings", {"policy": {"require_mfa": value}})
    assert (school.is_signed_in(strong), school.is_signed_in(weak)) == (True, False)


def test_a_badges_session_does_not_come_back_with_its_role(site, school):
    browser = show_badge(school, badge_of(school)).press("Sí, soy yo").browser
    school.change(policy={}), school.change(policy=ALL_WAYS)
    assert not school.is_signed_in(browser)


def test_a_shorter_idle_time_for_a_role_is_not_undone_by_a_longer_one(site, school):
    browser = school.signed_in()
    school.change(role_policy={"DOCENTE": {"idle_minutes": 5}})
    site.wait(minutes=6), school.change(role_policy={})
    assert not school.is_signed_in(browser)


def test_a_suspended_schools_sessions_do_not_come_back(school):
    tokens = school.app.tokens(browser := school.signed_in(), scope="openid offline_access")
    assert "offline_access" in tokens["scope"]
    school.change(enabled=False), school.change(enabled=True)
    assert (school.is_signed_in(browser), school.app.works(tokens)) == (False, (False, False))


def test_a_password_cannot_be_sent_again_from_the_history(site, school, browser):
    browser.session.headers["Sec-Fetch-Mode"] = "navigate"
    form = school.app.authorize(browser, response_mode="form_post")
    assert "code" in form.sign_in().answer
    school.open("/logout", browser).submit()
    again = form.sign_in()
    assert (again.status, school.is_signed_in(browser), "code" in again.sign_in().answer) == (400, False, True)
    Phone().enrol(school.open("/account/factors/new", browser))
    question = school.open("/account", browser).press("Crear otros")
    assert [question.submit(current_password=PASSWORD).status for _ in range(2)] == [200, 400]


@pytest.mark.parametrize("says_when", [False, True])
def test_a_provider_that_may_not_have_asked_does_not_stand_in_for_the_password(site, provider, says_when):
    school = site.school(upstream=[provider.upstream], policy=ALL_WAYS)
    when = {"auth_time": int(time.time())} if says_when else {}
    login = school.open("/account/factors/new", provider.sign_in(school.open()).browser).click("Entro sin contraseña")
    for form in (login, school.app.authorize(site.browser(), acr_values="2")):
        page = provider.sign_in(form, **when)
        assert (page.title, bool(page.root.all(name="current_password"))) == ("Protege tu cuenta", not says_when)
