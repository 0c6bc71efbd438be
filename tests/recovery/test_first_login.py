"""Accounts that are made for someone."""

import pytest

from idp.accounts.passwords.rules import broken_rules
from idp.accounts.people import NameTaken, Profile
from idp.admin.actor import Actor
from idp.admin.people.new_passwords import new_temporary_password
from idp.admin.people.provisioning import provision
from idp.tenancy.policy import Policy
from tests.support.schools import NEW_PASSWORD

NEWS = "Tu postulación para la Beca Excelencia ha sido aprobada."
JUAN = {"username": "juan", "email": "juan@norte.example", "given_name": "Juan", "roles": ["estudiante"]}


def provide(school, **profile):
    with school.inside() as tenant:
        return provision(Actor.command_line(tenant), Profile(**profile), NEWS)


def test_a_new_person_gets_a_temporary_password_and_must_change_it_once(site, school):
    handover = provide(school, **JUAN)
    (mail,) = site.mails()
    temporary = mail.fact("Contraseña temporal")
    assert (handover.created, handover.password, mail.to, NEWS in mail.text) == (True, None, JUAN["email"], True)
    assert temporary not in site.dump()
    page = site.browser().get(mail.link).sign_in(mail.fact("Usuario"), temporary)
    assert (page.title, page.root.all("nav")) == ("Cambiar contraseña temporal", [])
    home = page.choose_password(current_password=temporary)
    assert (home.title, home.notices) == ("Hola, Juan", ["Contraseña actualizada exitosamente"])
    school.signed_in("juan@norte.example", NEW_PASSWORD)


def test_someone_with_an_account_gets_a_notice_and_keeps_their_password(site, school):
    assert not provide(school, username="a.nunez", email="ANA@norte.example", roles=["BECA"]).created
    (mail,) = site.mails()
    assert ("credenciales habituales" in mail.text, "temporal" in mail.text, NEWS in mail.text) == (True, False, True)
    assert school.app.userinfo(school.app.tokens()).json()["roles"] == ["BECA", "CAMPAÑA", "DOCENTE"]


@pytest.mark.parametrize("explicit", [False, True])
def test_recovery_is_refused_until_the_first_login(site, explicit):
    school = site.school(policy={"explicit_errors": explicit})
    provide(school, **JUAN)
    site.mails()
    page, why = school.forgot("juan@norte.example"), "Debes usar la contraseña temporal enviada a tu email"
    (mail,) = site.mails()
    assert (why in mail.text, "token" in mail.text, why in page.text) == (True, False, explicit)


def test_repeating_it_keeps_the_first_temporary_password(site, school):
    provide(school, **JUAN)
    temporary = site.mails()[0].fact("Contraseña temporal")
    provide(school, **JUAN)
    assert "Debes usar la contraseña temporal" in site.mails()[0].text
    assert school.attempt("juan", temporary).path.endswith("/change-password")


@pytest.mark.parametrize("name", ["ana", "peque"])
def test_a_namesake_does_not_inherit_the_roles(school, name):
    provide(school, username="peque")
    with pytest.raises(NameTaken):
        provide(school, username=name, email="otra.ana@norte.example", roles=["ADMIN"])


def test_with_nowhere_to_send_it_the_password_is_handed_over(site, school):
    handover = provide(school, username="peque")
    assert school.attempt("peque", handover.password).path.endswith("/change-password")


def test_a_stranger_who_registered_the_address_first_loses_it(site):
    school = site.school(policy={"registration": "approval"})
    school.open("/register").choose_password(email=JUAN["email"], given_name="X", family_name="X")
    (confirmation,) = site.mails()
    provide(school, **JUAN)
    temporary = site.mails()[0].fact("Contraseña temporal")
    assert site.browser().get(confirmation.link).status == school.attempt(JUAN["email"], NEW_PASSWORD).status == 400
    assert (
        school.attempt("juan", temporary).choose_password("La-Mia-2031", current_password=temporary).title
        == "Hola, Juan"
    )
    assert not any(row.self_registered for row in site.rows("accounts"))


def test_a_look_alike_domain_is_someone_else(school):
    provide(school, username="uno", email="dir@claß.example")
    assert provide(school, username="dos", email="dir@class.example").created


def test_temporary_passwords_meet_the_default_rules():
    passwords = {new_temporary_password() for _ in range(200)}
    assert len(passwords) == 200
    assert not any(broken_rules(Policy(min_length=12, allow_spaces=False), "juan", each) for each in passwords)
