import pytest

from idp.admin.people import actions
from idp.compat.becas import USE_TEMPORARY
from tests.admin.conftest import Api
from tests.compat.conftest import Front, claims_of, serving
from tests.rosters.lists import load
from tests.support.schools import NEW_PASSWORD, PASSWORD, client, user

HOME = "/api/v1/auth"
JUAN = {
    "username": "juan@unimet.example",
    "email": "juan@unimet.example",
    "given_name": "Juan",
    "family_name": "Pérez",
    "phone": "+58 416 1234567",
    "roles": ["estudiante"],
    "attributes": {"cedula": "V-12345678", "carrera": "Ingeniería en Sistemas", "trimestre": "5"},
    "message": "Tu postulación para la Beca Excelencia ha sido APROBADA.",
}


def approve(school, **changes):
    assert Api(school)("POST", "/users", JUAN | changes).status_code in (200, 201)
    (mail,) = school.site.mails()
    assert "Beca Excelencia" in mail.text
    return mail


def change(front, token, current, new=NEW_PASSWORD, method="POST"):
    return front(method, f"{HOME}/change-password", {"passwordActual": current, "nuevaPassword": new}, token)


def refresh(front, tokens):
    return front.post(f"{HOME}/refresh", refreshToken=tokens["refreshToken"])


@pytest.mark.parametrize("method", ["POST", "PUT"])
def test_case_1_a_new_user_changes_the_temporary_password(site, school, front, method):
    temporary = approve(school).fact("Contraseña temporal")
    reply = front.becas(JUAN["email"], temporary).json()
    person, first = reply["data"]["usuario"], reply["data"]["tokens"]
    assert (reply["success"], reply["message"]) == (True, "Inicio de sesión exitoso")
    assert person == {
        **{"id": person["id"], "email": JUAN["email"], "nombre": "Juan", "apellido": "Pérez", "role": "estudiante"},
        **{"activo": True, "emailVerified": True, "firstLogin": True, "telefono": "+584161234567"},
        **{"cedula": "V-12345678", "carrera": "Ingeniería en Sistemas", "trimestre": 5},
    }
    assert (claims_of(first["accessToken"])["roles"], site.rows("sessions")) == ([], [])
    assert refresh(front, first).status_code == front.post(f"{HOME}/logout", first["accessToken"]).status_code == 401
    assert "actual es incorrecta" in change(front, first["accessToken"], "otra").json()["error"]["message"]

    changed = change(front, first["accessToken"], temporary, method=method).json()
    assert changed["message"] == changed["data"]["message"] == "Contraseña actualizada exitosamente"
    assert claims_of(changed["data"]["tokens"]["accessToken"])["roles"] == ["estudiante"]
    assert [refresh(front, each).status_code for each in (first, changed["data"]["tokens"])] == [200, 200]
    assert change(front, first["accessToken"], NEW_PASSWORD, "Otra-Clave-58").status_code == 401
    assert front.becas(JUAN["email"], NEW_PASSWORD).json()["data"]["usuario"]["firstLogin"] is False


def test_someone_else_who_saw_the_temporary_password_gains_nothing_from_the_change(school, front):
    temporary = approve(school).fact("Contraseña temporal")
    owner, other = (front.becas(JUAN["email"], temporary).json()["data"]["tokens"] for _ in range(2))
    change(front, owner["accessToken"], temporary)
    assert refresh(front, other).status_code == 401


def test_case_2_an_existing_user_keeps_their_password(school, front):
    mail = approve(school, username="ana", email="ana@norte.example")
    person = front.becas().json()["data"]["usuario"]
    assert ("Contraseña temporal" in mail.text, person["firstLogin"], person["role"]) == (False, False, "estudiante")


@pytest.mark.parametrize("explicit", [False, True])
def test_case_3_no_reset_during_a_first_login(site, explicit):
    front = Front(school := serving(site, policy={"explicit_errors": explicit}))
    front.post(f"{HOME}/forgot-password", email="ana@norte.example")
    token = site.mails()[0].link.partition("token=")[2]
    school.admin(actions.issue_temporary_password, send=False)
    refused = front.post(f"{HOME}/reset-password", token=token, nuevaPassword=NEW_PASSWORD)
    assert (refused.status_code, refused.json()) == (
        403,
        {"success": False, "error": {"status": 403, "message": USE_TEMPORARY}},
    )
    asked = [front.post(f"{HOME}/forgot-password", email=f"{name}@norte.example") for name in ("ana", "nadie")]
    assert (asked[0].status_code, asked[0].json() == asked[1].json()) == ((403, False) if explicit else (200, True))
    assert not any("token=" in mail.text for mail in site.mails())


def test_a_reset_leads_to_the_front_end_works_once_and_ends_sessions(site):
    front = Front(serving(site, becas={"reset_url": "https://becas.example/nueva"}))
    tokens = front.becas().json()["data"]["tokens"]
    front.post(f"{HOME}/forgot-password", email="ana@norte.example")
    page, _, token = site.mails()[0].link.partition("?token=")
    tries = [
        front.post(f"{HOME}/reset-password", token=token, nuevaPassword=p)
        for p in ("corta", NEW_PASSWORD, "Otra-Clave-58")
    ]
    assert (page, [each.status_code for each in tries]) == ("https://becas.example/nueva", [400, 200, 400])
    assert (refresh(front, tokens).status_code, front.becas(password=NEW_PASSWORD).status_code) == (401, 200)


def test_a_refresh_token_works_once_and_a_late_replay_ends_the_session(site, front):
    first = front.becas().json()["data"]["tokens"]
    second = refresh(front, first).json()["data"]["tokens"]
    assert refresh(front, first).status_code == 401
    third = refresh(front, second).json()["data"]["tokens"]
    site.wait(seconds=11)
    assert [refresh(front, each).status_code for each in (first, third)] == [401, 401]


def test_logout_takes_either_token(front):
    one, two = (front.becas().json()["data"]["tokens"] for _ in range(2))
    assert front("POST", f"{HOME}/logout", token=one["accessToken"]).status_code == 200
    assert front.post(f"{HOME}/logout", refreshToken=two["refreshToken"]).status_code == 200
    assert [refresh(front, one).status_code, change(front, two["accessToken"], PASSWORD).status_code] == [401, 401]


def test_the_seeded_roles_and_a_pending_account(site):
    users = [user(role, roles=[role.upper()], password="Unimet123!") for role in ("estudiante", "supervisor", "admin")]
    front = Front(serving(site, users=[*users, user(status="pending")]))
    for each in users:
        assert front.becas(each["username"], "Unimet123!").json()["data"]["usuario"]["role"] == each["username"]
    assert front.becas().json()["error"] == {"status": 403, "message": "Tu cuenta está pendiente de aprobación"}


def test_a_roster_sets_attributes_and_a_client_gets_only_those_it_is_given(site):
    school = serving(site, clients=[client(attributes=["carrera"]), client("chat")])
    load(school, "Usuario;Cédula;Carrera\nana;V-1;Derecho")
    tokens = school.app.tokens()
    for claims in (school.app.userinfo(tokens).json(), claims_of(tokens["id_token"])):
        assert (claims["carrera"], "cedula" in claims) == ("Derecho", False)
    assert "carrera" not in claims_of(school.application("chat").tokens()["id_token"])


def test_an_ordinary_change_voids_the_refresh_token_before_it(front):
    old = front.becas().json()["data"]["tokens"]
    new = change(front, old["accessToken"], PASSWORD).json()["data"]["tokens"]
    assert [refresh(front, each).status_code for each in (old, new)] == [401, 200]
