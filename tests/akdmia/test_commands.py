"""idp akdmia check, sync and migrate."""

import bcrypt
import pytest

from idp.admin.actor import Actor
from idp.akdmia.check import check_school
from idp.akdmia.switching import migrate_school
from idp.errors import Problem
from tests.akdmia.conftest import GUIDS, only_on_a_server
from tests.login.test_gate import LOCKED
from tests.support.commands import InProcessInstallation
from tests.support.processes import refusal
from tests.support.schools import PASSWORD


def errors(school):
    with school.inside() as tenant:
        return [finding.text for finding in check_school(tenant) if finding.level == "error"]


@pytest.mark.parametrize(
    ("directory", "advice"),
    [
        ({"names": {"password": "sContraseña"}}, "vListaUsuariosActivos.sContraseña; set `names.password`"),
        ({"names": {"policies": "dbo.PolíticasContraseñas"}}, "or set `names.policies`"),
        ({"roles_query": "SELECT x FROM dbo.Nada WHERE y = ?"}, "`roles_query` fails"),
        ({"hash_scheme": "argon2id"}, 'hash_scheme = "bcrypt"'),
        ({"connection": "DRIVER={No Such Driver};PWD=hunter2"}, "cannot connect to AKDMIA_MASTER"),
    ],
    ids=["column", "table", "roles", "scheme", "connection"],
)
def test_check_says_what_to_mend(site, akdmia, directory, advice):
    found = errors(akdmia.school(site, **directory))
    assert (advice in found[0], "hunter2" in found[0]) == (True, False)


def test_check_finds_unknown_hashes_which_then_sign_nobody_in(akdmia, school):
    assert errors(school) == []
    akdmia.set("sContrasena = ?", PASSWORD)
    assert (errors(school)[0].endswith("must reset their password: Ana"), school.attempt().status) == (True, 400)


@only_on_a_server
def test_the_documented_grants_are_enough_and_a_missing_one_is_named(site, akdmia):
    if akdmia.dialect != "pgsql":
        pytest.skip("making a login is left to the SQL Server's own administrator")
    role = akdmia.databases["master"]
    written = "sContrasena, iIntentosLogin, bBloqueado, dFechaBloqueo, bCambiarContrasena, "
    written += "dFechaUltCambioCont, sTokenRecuperacion"
    akdmia.sql(f"CREATE ROLE {role} LOGIN PASSWORD 'x'; GRANT USAGE ON SCHEMA dbo TO {role}")
    try:
        akdmia.sql(f"GRANT SELECT ON dbo.vListaUsuariosActivos, dbo.Usuarios, dbo.ColegiosDB TO {role}")
        akdmia.sql(f"GRANT UPDATE ({written}, dExpiracionToken) ON dbo.Usuarios TO {role}")
        tables = "dbo.Colegios, dbo.PoliticasContrasenas, dbo.UsuariosHistCont"
        akdmia.sql(f"GRANT USAGE ON SCHEMA dbo TO {role}; GRANT SELECT ON {tables} TO {role}", on="norte")
        school = akdmia.school(
            site, connection=akdmia.connection.replace("UID=", f"UID={role};X=").replace("PWD=", "PWD=x;Y=")
        )
        assert errors(school) == ["cannot write; run: GRANT UPDATE (dUltimoLogin) ON dbo.Usuarios TO <the login>"]
        akdmia.sql(f"GRANT UPDATE (dUltimoLogin) ON dbo.Usuarios TO {role}")
        assert school.open("/change-password", school.signed_in()).choose_password(current_password=PASSWORD).notices
    finally:
        akdmia.sql(f"DROP OWNED BY {role}", on="norte"), akdmia.sql(f"DROP OWNED BY {role}; DROP ROLE {role}")


@only_on_a_server
def test_sync_makes_a_tenant_for_each_school_once(akdmia, installation):
    akdmia.sql("UPDATE dbo.ColegiosDB SET sBaseDatos = 'nada' WHERE guidColegio = ?", GUIDS["sur"])
    first = installation.run("akdmia", "sync", IDP_AKDMIA_CONNECTION=akdmia.connection)
    assert ("create tenant colegio-bilingue-del-norte" in first.stdout, "left out: 1" in refusal(first)) == (True, True)
    akdmia.reset()
    assert installation.run("akdmia", "sync").stdout.splitlines() == [
        "colegio-bilingue-del-norte exists",
        "create tenant liceo-del-sur: Liceo del Sur",
    ]
    assert installation.run("akdmia", "check").returncode == 0
    assert "1 people moved" in installation.run("akdmia", "migrate", "--tenant", "liceo-del-sur").stdout


def test_the_same_commands_in_this_process(akdmia, tmp_path):
    test_sync_makes_a_tenant_for_each_school_once(akdmia, InProcessInstallation(tmp_path / "home", None))


def test_migrating_keeps_each_sub_hash_history_lock_and_the_policy(site, akdmia, school):
    old = bcrypt.hashpw(b"La-De-Antes-1", bcrypt.gensalt(4)).decode()
    akdmia.sql("INSERT INTO dbo.UsuariosHistCont (idUsuario, sContrasena) VALUES (1, ?)", old, on="norte")
    (
        akdmia.add(3, "iker"),
        akdmia.set("bBloqueado = '1'", key=3),
        akdmia.add(4, "ana@norte.example", email="x@y.example"),
    )
    tokens = school.app.tokens()
    with school.inside() as tenant:
        with pytest.raises(Problem, match="nothing was moved"):
            migrate_school(Actor.command_line(tenant))
        akdmia.sql("DELETE FROM dbo.Usuarios WHERE idUsuario = 4")
        assert migrate_school(Actor.command_line(tenant)) == (2, [])
    akdmia.sql("DELETE FROM dbo.Usuarios"), akdmia.sql("DELETE FROM dbo.ColegiosDB")
    assert school.app.userinfo(school.app.tokens()).json()["sub"] == school.app.userinfo(tokens).json()["sub"]
    assert (school.attempt("iker").alerts, "Colegio Bilingüe" in school.open().text) == ([LOCKED], True)
    form = school.open("/change-password", school.signed_in())
    assert "últimas 3" in form.choose_password("La-De-Antes-1", current_password=PASSWORD).alerts[0]
