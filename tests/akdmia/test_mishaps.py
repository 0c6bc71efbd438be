"""What other modules, odd data and outages can do to a school."""

import threading
import time
from contextlib import closing

import pytest

from idp.accounts.directories.interface import directory_of
from idp.accounts.people import Profile
from idp.admin.actor import Actor
from idp.admin.people import actions
from idp.admin.people.provisioning import provision
from idp.admin.schools.school import change_settings
from idp.akdmia.pool import AkdmiaError, Pool
from idp.akdmia.switching import migrate_school
from idp.errors import Problem, Unavailable
from tests.akdmia.conftest import GUIDS, only_on_a_server


def claims(school, username="ana"):
    return school.app.userinfo(school.app.tokens(username=username)).json()


def lose_school_database(akdmia):
    akdmia.sql("UPDATE dbo.ColegiosDB SET sBaseDatos = 'nada' WHERE sBaseDatos = ?", akdmia.databases["norte"])


@pytest.mark.parametrize("noticed", [True, False])
def test_a_reused_id_is_a_new_person(akdmia, school, noticed):
    with school.inside() as tenant:
        admin = provision(Actor.command_line(tenant), Profile(username="ana", roles=["idp:admin"]), send=False).account
        akdmia.sql("DELETE FROM dbo.Usuarios WHERE idUsuario = 1")
        if noticed:
            directory_of(tenant).mirror_everyone()
        akdmia.add(1, "nino")
        if not noticed:
            akdmia.set("sContrasena = ?", directory_of(tenant).hash_password("Tiza-Verde-47"))
    newcomer = claims(school, "nino")
    assert (newcomer["sub"] == admin.id, newcomer["roles"]) == (False, [])


def test_a_school_with_people_is_not_pointed_elsewhere(site, akdmia, school):
    school.signed_in()
    with school.inside() as tenant:
        operator = Actor.command_line(tenant)
        assert change_settings(operator, {"directory": {"pool_size": 2}}).directory.connection == akdmia.connection
        with pytest.raises(Problem, match="guid"):
            change_settings(operator, {"guid": GUIDS["sur"]})
        migrate_school(operator)
    with pytest.raises(Problem, match="its kind cannot change"):
        akdmia.school(site)


def test_a_trigger_that_cannot_reach_one_school_does_not_stop_another(site, akdmia, school):
    south = akdmia.school(site, "sur")
    school.signed_in()
    lose_school_database(akdmia)
    with pytest.raises(Unavailable):
        school.admin(actions.issue_temporary_password, send=False)
    assert south.signed_in()


@only_on_a_server
def test_one_schools_stuck_rows_leave_a_connection_for_another(site, akdmia, school):
    south, forms = akdmia.school(site, "sur"), [school.open() for _ in range(4)]
    threads = [threading.Thread(target=form.sign_in) for form in forms]
    with closing(akdmia.pyodbc.connect(akdmia.connection)) as other_module:
        other_module.execute("UPDATE dbo.Usuarios SET sNombres = 'x' WHERE idUsuario = 1")
        [thread.start() for thread in threads]
        time.sleep(1)
        assert south.signed_in()
    [thread.join() for thread in threads]


def test_no_password_is_judged_while_the_schools_database_is_down(site, akdmia):
    school = akdmia.school(site, cache_seconds=0)
    form = school.open("/change-password", school.signed_in())
    lose_school_database(akdmia)
    assert (form.choose_password(current_password="otra").status, akdmia.user().iintentoslogin) == (503, 0)


def test_signing_out_works_while_the_master_is_down(school, monkeypatch):
    def down(_pool):
        raise AkdmiaError("down")

    browser = school.signed_in()
    with monkeypatch.context() as outage:
        outage.setattr(Pool, "_refuse_while_down", down)
        assert school.open("/logout", browser).submit().status == 200
    assert not school.is_signed_in(browser)


@pytest.mark.parametrize("name", ["o’brien", "mª.luz", "juan  perez", " lead"])
def test_an_untidy_username_signs_in(akdmia, school, name):
    akdmia.add(10, name, email="u@x.example")
    assert school.signed_in(name)


@pytest.mark.parametrize("address", ["no tiene", "a@x.example; b@x.example", "=?utf-8?q?a=0D=0ABcc:_z?=@x.example"])
def test_what_is_not_an_address_gets_no_mail_and_is_no_claim(site, akdmia, school, address):
    akdmia.add(10, "raro", email=address)
    school.forgot("raro")
    assert (site.mails(), "email" in claims(school, "raro")) == ([], False)


def test_a_username_cannot_take_someone_elses_address(site, akdmia, school):
    akdmia.add(3, "ana@norte.example", email="otro@x.example")
    school.forgot("ana@norte.example")
    assert [mail.to.lower() for mail in site.mails()] == ["ana@norte.example"]


def test_a_broken_roles_query_does_not_show_which_names_exist(site, akdmia):
    school = akdmia.school(site, roles_query="SELECT sRol FROM dbo.Nada WHERE idUsuario = ?")
    assert [school.attempt(name, "otra").status for name in ("ana", "nadie")] == [400, 400]
    assert school.attempt().status == 503
