import pytest

from idp.admin.people import actions
from idp.errors import Problem
from tests.support.schools import NEW_PASSWORD, user

EVA = {"email": "eva@correo.example", "given_name": "Eva", "family_name": "Ruiz"}


@pytest.fixture
def school(site):
    return site.school(policy={"registration": "open"})


def test_open_registration_confirms_the_address_and_continues_to_the_application(site, school, app, browser):
    app.authorize(browser).click("Crear una cuenta").choose_password(**EVA)
    (mail,) = site.mails()
    form = browser.get(mail.link)
    assert school.attempt(EVA["email"], NEW_PASSWORD).alerts == ["Cuenta no confirmada. Revise su correo electrónico"]
    login = form.submit()
    assert login.notices == ["Tu dirección está confirmada"]
    person = app.userinfo(app.redeem(login.sign_in(EVA["email"], NEW_PASSWORD).answer["code"]).json()).json()
    assert (person["name"], person["email_verified"], person["roles"]) == ("Eva Ruiz", True, [])
    assert form.submit().alerts == ["Token inválido o expirado"]


def test_with_approval_the_account_waits_for_the_school(site, browser):
    school = site.school(policy={"registration": "approval"})
    action, fields = school.open("/register", browser).form()
    passwords = {"new_password": NEW_PASSWORD, "confirm_password": NEW_PASSWORD}
    browser.post(action, fields | EVA | passwords | {"status": "active", "roles": "ADMIN", "confirmed": "true"})
    login = browser.get(site.mails()[0].link).submit()
    assert login.sign_in(EVA["email"], NEW_PASSWORD).alerts == ["Tu cuenta está pendiente de aprobación"]
    school.admin(actions.approve, EVA["email"])
    assert site.mails()[0].subject.startswith("Tu cuenta está aprobada")
    assert login.sign_in(EVA["email"], NEW_PASSWORD).root.all(class_="tag") == []
    school.signed_in(EVA["email"], NEW_PASSWORD)


def test_closed_is_enforced_on_the_server(site, school):
    form = school.open("/register")
    school.change(policy={})
    assert (form.choose_password(**EVA).status, school.open("/register").status) == (403, 403)
    assert ("Crear una cuenta" in school.open().text, len(site.rows("accounts"))) == (False, 1)


def test_a_taken_address_gets_the_same_page_and_its_owner_a_letter(site, school, browser):
    form = school.open("/register", browser)
    free, taken = (form.choose_password(**EVA | {"email": f"{name}@norte.example"}) for name in ("eva", "ana"))
    assert (free.status, free.response.text.replace("eva@", "ana@")) == (taken.status, taken.response.text)
    to_owner, _ = site.mails()
    assert (to_owner.to, to_owner.link) == ("ana@norte.example", school.issuer + "/forgot-password")
    school.signed_in()


def test_the_owner_of_an_address_takes_it_back_by_recovery(site, school, browser):
    school.open("/register").choose_password("Del-Intruso-77", **EVA | {"given_name": "Visit spam.example"})
    school.forgot(EVA["email"])
    confirmation, reset = site.mails()
    assert "spam" not in confirmation.text + reset.text
    browser.get(reset.link).choose_password()
    school.signed_in(EVA["email"], NEW_PASSWORD)
    assert school.attempt(EVA["email"], "Del-Intruso-77").status == 400


@pytest.mark.parametrize(
    ("fields", "alert"),
    [
        ({"email": "eva@"}, "Escribe un correo válido"),
        ({"email": "eva@correo.example\r\nBcc: a@b.example"}, "Escribe un correo válido"),
        ({"email": "=?utf-8?q?a=0D=0AX=3A_1?=@correo.example"}, "Escribe un correo válido"),
        ({"email": "a" * 60 + "@" + "İ" * 25 + ".example"}, "Escribe un correo válido"),
        ({"given_name": " "}, "Completa este campo"),
        ({"family_name": "R" * 101}, "Máximo 100 caracteres"),
        ({"password": "Password1!"}, "La contraseña no cumple estas reglas: no es una contraseña muy común"),
    ],
    ids=range(7),
)
def test_a_fault_is_named_and_what_was_typed_is_kept(site, school, fields, alert):
    page = school.open("/register").choose_password(**EVA | fields)
    assert (page.status, page.alerts, site.mails()) == (400, [alert], [])
    assert page.field("given_name")["value"] == (EVA | fields)["given_name"]


def test_a_confirmation_link_can_be_sent_again_and_lasts_a_day(site, browser):
    school = site.school(users=[user(confirmed=False), user("beto")])
    form = school.attempt(browser=browser).click("Reenviar el enlace")
    assert len({form.submit(username=name).response.text for name in ("ana", "beto", "nadie")}) == 1
    (old,) = site.mails()
    site.wait(days=1)
    assert browser.get(old.link).click("Pedir un enlace nuevo").submit(username="ana").status == 200
    site.browser().get(site.mails()[0].link).submit()
    school.signed_in()


def test_a_file_does_not_adopt_an_unconfirmed_registration_and_a_week_erases_it(site, school):
    school.open("/register").choose_password(**EVA)
    with pytest.raises(Problem, match="unconfirmed registration"):
        school.change(users=[user(EVA["email"], email=None, roles=["ADMIN"])])
    site.wait(days=6), site.do_chores()
    assert len(site.rows("accounts")) == 2
    site.wait(days=1), site.do_chores()
    assert [row.username for row in site.rows("accounts")] == ["ana"]
