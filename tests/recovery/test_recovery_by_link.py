import pytest

from idp.admin.people import actions
from tests.support.schools import NEW_PASSWORD, PASSWORD, client, user

SENT = "Si el correo existe en nuestro sistema, recibirás instrucciones para recuperar tu contraseña"
DEAD = ["Token inválido o expirado"]
FAMILY = "familia@correo.example"


def link_for(school, name="ana"):
    school.forgot(name)
    (mail,) = school.site.mails()
    return mail.link


def test_recovery_ends_on_the_login_page_and_continues_to_the_application(site, school, app, browser):
    old_tokens = app.tokens(elsewhere := site.browser(), scope="openid offline_access")
    sent = app.authorize(browser).click("¿Olvidaste tu contraseña?").submit(username=" Ana@Norte.example")
    (mail,) = site.mails()
    assert (sent.notices, mail.to, mail.link in mail.html) == ([SENT], "ana@norte.example", True)
    login = browser.get(mail.link).choose_password()
    assert (login.path, login.notices) == ("/t/norte/login", ["Contraseña actualizada exitosamente"])
    assert not school.is_signed_in(browser)
    assert login.sign_in().status == 400
    assert login.sign_in("ana", NEW_PASSWORD).answer["state"] == "the-state"
    assert (school.is_signed_in(elsewhere), app.works(old_tokens)) == (False, (False, False))
    assert [mail.subject for mail in site.mails()] == ["Se cambió la contraseña de Ángela Núñez · Colegio del Norte"]


@pytest.mark.parametrize("home_url", ["https://notas.example/", None])
def test_in_another_browser_it_leads_to_the_applications_front_page(site, browser, home_url):
    app = site.school(clients=[client(home_url=home_url)]).app
    app.authorize(browser).click("¿Olvidaste").submit(username="ana")
    page = site.browser().get(site.mails()[0].link).choose_password().sign_in("ana", NEW_PASSWORD)
    assert page.location.partition("?")[0] == (home_url or app.redirect_uri)


def test_opening_a_link_changes_nothing_and_using_it_voids_the_others(site, school, browser):
    first, second = link_for(school), link_for(school)
    before = site.dump()
    form = browser.get(first)
    assert site.browser().get(first).status == 200
    assert site.dump() == before
    assert first.partition("=")[2] not in before
    form.choose_password()
    assert form.choose_password("Otra-Distinta-55").alerts == browser.get(second).alerts == DEAD


def test_a_refused_password_does_not_spend_the_link(school, browser):
    form = browser.get(link_for(school))
    assert "no cumple" in form.choose_password("corta").alerts[0]
    assert form.choose_password(PASSWORD).alerts == ["No puedes reutilizar una de tus últimas 5 contraseñas"]
    assert form.choose_password().path.endswith("/login")


@pytest.mark.parametrize(
    "then",
    [
        lambda school: school.site.wait(hours=1),
        lambda school: school.admin(actions.disable),
        lambda school: (school.admin(actions.disable), school.admin(actions.enable)),
        lambda school: school.admin(actions.issue_temporary_password),
        lambda school: school.change(users=[user(email="otra@norte.example")]),
        lambda school: school.open("/change-password", school.signed_in()).choose_password(current_password=PASSWORD),
    ],
    ids=["an hour", "disabled", "enabled again", "temporary password", "new address", "password change"],
)
def test_what_voids_a_link(school, browser, then):
    form = browser.get(link_for(school))
    then(school)
    assert form.choose_password("Otra-Distinta-55").alerts == DEAD


def test_a_link_is_for_one_tenant_and_one_purpose(site, school, browser):
    site.school("sur")
    link = link_for(school)
    assert browser.get(link.replace("/norte/", "/sur/")).alerts == DEAD
    assert browser.get(link.replace("/reset-password", "/confirm")).alerts == DEAD


def test_a_reset_lifts_a_permanent_lock_and_a_forced_change(site, browser):
    school = site.school(users=[user(must_change_password=True)], policy={"max_attempts": 1, "lockout_minutes": 0})
    school.attempt("ana", "wrong")
    browser.get(link_for(school)).choose_password()
    school.signed_in("ana", NEW_PASSWORD)


def test_every_name_gets_the_same_page(site, browser):
    states = {"off": {"status": "disabled"}, "new": {"temporary_password": True}, "bare": {"email": None}}
    school = site.school(users=[user(), *(user(name, **state) for name, state in states.items())])
    pages = [school.forgot(name, browser) for name in ("ana", "nadie", *states)]
    assert len({(page.status, page.response.text) for page in pages}) == 1
    assert [(mail.to, "token" in mail.text) for mail in site.mails()] == [
        ("ana@norte.example", True),
        ("new@norte.example", False),
    ]


def test_an_account_without_a_password_cannot_get_one_this_way(site):
    site.school(users=[user(password=None)]).forgot()
    (mail,) = site.mails()
    assert (mail.link, "Pide una al colegio" in mail.text) == (None, True)


def test_siblings_each_recover_their_own_account(site, browser):
    children = [user(name, email=None, guardian_email=FAMILY, given_name=name.title()) for name in ("iker", "maria")]
    school = site.school(users=children)
    school.forgot("maria")
    (mail,) = site.mails()
    assert (mail.to, "Maria Núñez (maria)" in mail.text, "Iker" in mail.text) == (FAMILY, True, False)

    school.forgot(FAMILY.upper())
    for_iker, for_maria = site.mails()
    assert "Iker Núñez" in for_iker.subject
    browser.get(for_iker.link).choose_password()
    school.signed_in("iker", NEW_PASSWORD), school.signed_in("maria", PASSWORD)
    assert "Maria Núñez" in browser.get(for_maria.link).text


def test_someone_with_only_a_phone_gets_the_link_by_text(site, browser):
    site.school(users=[user(email=None, phone="809-555-0142")], country="DO").forgot()
    (text,) = site.texts()
    assert (text["to"], text["text"].startswith("Colegio del Norte: ")) == ("+18095550142", True)
    assert browser.get(text["text"].split()[-1]).title == "Elige una nueva contraseña"


def test_a_flood_of_requests_is_cut_off_unseen_and_cannot_silence_a_warning(site, school, browser):
    assert [school.forgot().notices for _ in range(8)] == [[SENT]] * 8
    mails = site.mails()
    assert len(mails) == 5
    browser.get(mails[0].link).choose_password()
    assert len(site.mails()) == 1
    site.wait(hours=1)
    assert link_for(school)


def test_one_address_gets_twenty_messages_an_hour_however_many_accounts_name_it(site):
    school = site.school(users=[user(f"hijo{n}", email=None, guardian_email=FAMILY) for n in range(6)])
    for _ in range(5):
        school.forgot(FAMILY)
    assert len(site.mails()) == 20


def test_a_forged_host_never_reaches_a_link(site_with):
    site = site_with(trusted_proxies="127.0.0.1")
    school, browser = site.school(), site.browser()
    browser.session.headers.update({"X-Forwarded-Host": "evil.example", "Forwarded": "host=evil.example"})
    action, fields = school.open("/forgot-password", browser).form()
    cookie = "{0.name}={0.value}".format(browser.cookie("browser"))
    hosts = ("evil.example", "localhost:6666", "localhost@evil.example")
    pages = [browser.post(action, fields | {"username": "ana"}, headers={"Host": h, "Cookie": cookie}) for h in hosts]
    assert [page.status for page in pages] == [404, 200, 404]
    (mail,) = site.mails()
    assert mail.link.startswith("http://localhost:8000/t/norte/reset-password?token=")
    assert b"evil" not in mail.raw
