import re

import pytest

from idp.audit.trail import Event
from idp.portal.activity import event_words
from tests.support.schools import PASSWORD, client, user

NEW = "nueva@correo.example"
IPHONE = "Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) Version/18.0 Mobile/15E148 Safari/604.1"


@pytest.fixture
def school(site):
    people = [user(phone="809 555 0142"), user("beto")]
    return site.school(users=people, country="DO", clients=[client(), client("chat", consent=True)])


@pytest.fixture
def account(school):
    return school.open("/account").sign_in()


def person(school, name="ana"):
    return school.app.userinfo(school.app.tokens(username=name, scope="openid profile email phone")).json()


def test_the_name_is_the_schools_unless_policy_says_otherwise(school, account):
    action, fields = account.form("locale")
    renamed = fields | {"given_name": "Directora", "family_name": "General", "locale": "en"}
    assert account.browser.post(action, renamed).title == "My account"
    assert person(school)["name"] == "Ángela Núñez"
    school.change(policy={"edit_own_name": True})
    assert account.browser.post(action, renamed | {"given_name": ""}).alerts == ["Please fill in this field"]
    account.browser.post(action, renamed)
    assert (person(school)["name"], person(school)["locale"]) == ("Directora General", "en")
    school.forgot()
    assert school.site.mails()[0].subject.startswith("Reset the password of")


def test_a_new_address_needs_the_password_and_its_link_and_the_old_one_is_told(site, school, account):
    form = school.open("/account/email", account.browser)
    assert form.submit(email=NEW, current_password="wrong").alerts == [
        "La contraseña actual es incorrecta. Intentos restantes: 4"
    ]
    form.submit(email="otra@correo.example", current_password=PASSWORD)
    form.submit(email=NEW, current_password=PASSWORD)
    mail, superseded = site.mails()
    confirm = account.browser.get(mail.link)
    assert (mail.to, person(school)["email"], site.browser().get(superseded.link).status) == (
        NEW,
        "ana@norte.example",
        400,
    )
    assert NEW in confirm.submit().text
    assert (person(school, NEW)["email"], school.attempt("ana@norte.example").status) == (NEW, 400)
    (told,) = site.mails()
    assert (told.to, "n•••@c•••.example" in told.text) == ("ana@norte.example", True)


def test_someone_elses_address_looks_the_same_and_gives_no_link(site, school, account):
    form = school.open("/account/email", account.browser)
    taken, free = (form.submit(email=address, current_password=PASSWORD) for address in ("beto@norte.example", NEW))
    to_owner, to_new = site.mails()
    assert (taken.notices, "token" in to_owner.text) == (free.notices, False)
    school.change(users=[user("beto", email=NEW)])
    assert account.browser.get(to_new.link).submit().status == 400
    assert person(school)["email"] == "ana@norte.example"


def test_a_new_phone_needs_the_password_and_its_code_and_the_old_one_is_told(site, school, account):
    form = school.open("/account/phone", account.browser)
    assert "teléfono válido" in form.submit(phone="555", current_password=PASSWORD).alerts[0]
    assert form.submit(phone="829 555 0199", current_password="wrong").status == 400
    page = form.submit(phone="(829) 555-0199", current_password=PASSWORD)
    (text,) = site.texts()
    code = re.search(r"\d{6}", text["text"])[0]
    assert page.submit(code=f"{(int(code) + 1) % 10**6:06}").status == 400
    assert (text["to"], person(school)["phone_number"]) == ("+18295550199", "+18095550142")
    page.submit(code=code)
    assert (person(school)["phone_number"], person(school)["phone_number_verified"]) == ("+18295550199", True)
    assert [text["to"] for text in site.texts()] + [mail.to for mail in site.mails()] == [
        "+18095550142",
        "ana@norte.example",
    ]


def test_asking_for_many_codes_is_refused(school, account):
    form = school.open("/account/phone", account.browser)
    statuses = [form.submit(phone=f"829 555 010{n}", current_password=PASSWORD).status for n in range(6)]
    assert statuses == [200] * 5 + [429]


def test_ending_one_session_takes_its_offline_tokens_and_nobody_elses(site, school, app, account):
    phone, betos = site.browser(), school.signed_in("beto")
    phone.session.headers["User-Agent"] = IPHONE
    tokens = app.tokens(phone, scope="openid offline_access")
    page = school.open("/account", account.browser)
    assert ("Mobile Safari · iOS" in page.text, "Firefox · Linux Esta" in page.text) == (True, True)
    page.submit(sid=school.open("/account", betos).field("sid")["value"])
    assert school.is_signed_in(betos)
    assert "Mobile Safari · iOS Último" not in page.submit(sid=app.claims(tokens["id_token"])["sid"]).text
    assert (school.is_signed_in(phone), app.works(tokens), school.is_signed_in(page.browser)) == (
        False,
        (False, False),
        True,
    )


def test_signing_out_everywhere(site, school, app, account):
    tokens = app.tokens(elsewhere := site.browser(), scope="openid offline_access")
    assert account.submit("/end-all").title == "Has cerrado la sesión"
    assert (school.is_signed_in(elsewhere), app.works(tokens), site.rows("sessions")) == (False, (False, False), [])


def test_withdrawing_consent_revokes_that_applications_tokens_and_asks_again(school, app, account):
    chat, browser = school.application("chat"), account.browser
    tokens = chat.redeem(chat.authorize(browser, scope="openid offline_access").submit(decision="allow").answer["code"])
    others = app.tokens(browser)
    page = school.open("/account", browser).submit(client_id="chat")
    assert (page.root.all(name="client_id"), chat.works(tokens.json()), app.works(others)) == (
        [],
        (False, False),
        (True, True),
    )
    assert chat.authorize(browser, scope="openid").path.endswith("/consent")


def test_recent_activity_and_my_data_are_mine_and_hold_no_secret(site, school, app):
    school.attempt("ana", "wrong"), school.signed_in("beto")
    app.tokens(browser := site.browser())
    page = school.open("/account", browser)
    lines = [line.all("strong")[0].text for line in page.root.all("section")[-1].all("li")]
    assert lines == ["Acceso a una aplicación", "Inicio de sesión", "Inicio de sesión fallido", "Cuenta creada"]
    download = page.click("Descargar mis datos").response
    data = download.json()
    assert (data["account"]["family_name"], data["account"]["groups"], len(data["sessions"])) == ("Núñez", ["5A"], 1)
    assert [entry["event"] for entry in data["activity"]].count("login.succeeded") == 1
    assert not re.search("argon2|hash|stamp|beto", download.text)
    assert download.headers["Content-Disposition"].startswith("attachment")


def test_every_account_route_needs_a_session(site, school, browser):
    token = {"csrf_token": school.open("/login", browser).field("csrf_token")["value"]}
    rules = [rule for rule in site.flask.url_map.iter_rules() if rule.rule.startswith("/account")]
    for rule in rules:
        for method in rule.methods & {"GET", "POST"}:
            assert browser.request(method, school.issuer + rule.rule, data=token).path.endswith("/login"), rule
    assert len(rules) >= 8


def test_every_event_has_words():
    assert event_words().keys() == set(Event)


def test_the_download_has_a_limit_for_each_account(site):
    school = site.school(users=[user(), user("luis")])
    browser = school.signed_in()
    pages = [school.open("/account/data", browser) for _ in range(11)]
    assert ([page.status for page in pages], "Retry-After" in pages[-1].headers) == ([200] * 10 + [429], True)
    assert school.open("/account/data", school.signed_in("luis")).status == 200
