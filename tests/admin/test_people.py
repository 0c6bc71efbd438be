import csv
import io

import pytest

from idp.admin.console.settings.policy import policy_fields
from idp.tenancy.policy import Policy
from tests.admin.conftest import Api, finished, pupil
from tests.support.schools import NEW_PASSWORD, user

LAST_ADMIN = "That would leave the school without an administrator. Name another one first."


def names(page):
    return [cell.all("a")[0].text for cell in page.root.all(role="rowheader")]


def cards(page):
    return {card.all("dd")[0].text: card.all("dd")[1].text for card in page.root.all(class_="card")}


def test_search_ignores_accents_and_order_and_takes_wildcards_as_text(school, console, api):
    school.change(users=[pupil("inaki", given_name="Iñaki", family_name="Peña 100%", external_id="00417")])
    for words in ("PENA iñaki", "inaki", "00417", "100%"):
        assert names(console("/people", q=words)) == ["Iñaki Peña 100%"]
    assert names(console("/people", q="_")) == names(console("/people", q="[a-z]")) == []
    assert names(console("/people", group="6B", role="ESTUDIANTE", state="active")) == ["Olga Núñez"]
    pages = [api.get("/users", per_page=4, page=number) for number in (1, 2)]
    assert [(page["total"], len(page["items"])) for page in pages] == [(6, 4), (6, 2)]
    assert [item["family_name"] for item in pages[1]["items"]] == ["Reyes", "Vega"]


def test_a_person_is_made_given_a_card_and_edited(school, console):
    form = console("/people/new")
    taken = form.submit(username="ANA", given_name="Luis")
    assert (taken.alerts, taken.field("given_name")["value"]) == (["Ya pertenece a otra cuenta"], "Luis")
    assert form.submit(username="luis", phone="12").alerts == ["No tiene la cantidad de dígitos de un teléfono"]
    made = cards(form.submit(username="luis", given_name="Luis", roles="ESTUDIANTE, BECA", groups="5A"))
    assert school.attempt("luis", made["luis"]).choose_password(current_password=made["luis"]).title == "Hola, Luis"
    page = console("/people", q="luis").click("Luis").click("Editar").submit(roles="DOCENTE", ranks="idp:teacher")
    assert (page.notices, "DOCENTE, Docente que ayuda" in page.text) == (["Tus cambios están guardados"], True)
    assert {row.actor for row in school.trail("account.updated")} == {"directora"}


def test_a_teacher_sees_unlocks_and_resets_only_pupils_of_their_own_groups(school, console, api):
    school.change(users=[pupil("lola", locked=True), pupil("delegado", roles=["ESTUDIANTE", "AGENTE"])])
    listing = console(as_user="tutor")
    assert names(listing) == ["Iker Núñez", "Lola Núñez"]
    page = listing.click("Lola").press("Desbloquear")
    pupils_browser = school.signed_in("lola")
    made = cards(page.press("Restablecer la contraseña").press("Restablecer la contraseña"))
    assert (school.is_signed_in(pupils_browser), school.attempt("lola", made["lola"]).title) == (
        False,
        "Cambiar contraseña temporal",
    )

    token, browser = listing.field("csrf_token")["value"], listing.browser
    others = [api.id_of(name) for name in ("olga", "ana", "directora", "tutor", "delegado")]
    refused = [(other, action) for other in others for action in ("unlock", "reset", "cards")]
    for account_id, action in refused + [(api.id_of("iker"), action) for action in ("disable", "erase", "invite")]:
        fields = {"csrf_token": token, "action": action, "confirmed": "yes"}
        assert browser.post(f"{school.issuer}/admin/people/{account_id}/act", fields).status == 403
    job = browser.post(
        f"{school.issuer}/admin/bulk", {"csrf_token": token, "action": "reset", "confirmed": "yes", "id": others}
    )
    assert finished(job).notices == ["Hecho para 0 personas"]


def test_nobody_gives_a_rank_that_does_not_exist_below_them(api):
    for role in ("idp:operator", "IDP:Admin"):
        assert api("POST", "/users", {"username": "x", "roles": [role]}).status_code == 403
        assert api("PATCH", f"/users/{api.id_of('ana')}", {"roles": [role]}).status_code == 403
    assert api("PATCH", "/roles", {"name": "ESTUDIANTE", "new_name": "idp:teacher"}).status_code == 409
    assert api("DELETE", "/roles", params={"name": "idp:admin"}).status_code == 409


@pytest.mark.parametrize(
    ("method", "path", "body"), [("DELETE", "", None), ("POST", "/disable", None), ("PATCH", "", {"roles": []})]
)
def test_the_last_admin_stays(school, api, method, path, body):
    browser, url = school.signed_in("directora"), f"/users/{api.id_of('directora')}{path}"
    school.change(users=[user("sin.clave", roles=["idp:admin"], password=None)])
    assert api(method, url, body).json()["detail"] == LAST_ADMIN
    assert school.open("/admin", browser).title == "Resumen"
    school.change(users=[user("segunda", roles=["idp:admin"])])
    assert api(method, url, body).ok


def test_sensitive_actions_need_a_recent_sign_in(site, school, console):
    person, form = console("/people", q="iker").click("Iker"), console("/applications/new")
    question = person.press("Restablecer la contraseña")
    site.wait(minutes=11)
    assert console("/policy").sign_in("directora").title == "Reglas de acceso"
    site.wait(minutes=21)
    for refused in (question.press("Restablecer la contraseña"), form.submit(name="X", url="https://x.example")):
        assert refused.notices[0].startswith("Por seguridad, hay que iniciar sesión de nuevo")
    assert (console("/people").status, len(site.rows("clients"))) == (200, 3)
    school.signed_in("iker")


def test_each_action_on_one_person(site, school, api):
    school.change(users=[user("espera", status="pending")])
    url, browser = f"/users/{api.id_of('ana')}", school.signed_in()
    assert api.get(url + "/sessions")["items"][0]["device"] == "Firefox · Linux"
    api("POST", url + "/end-sessions")
    assert not school.is_signed_in(browser)
    assert api("POST", url + "/force-change").json()["password_state"] == "must_change"
    assert api("POST", url + "/disable").json()["status"] == "disabled"
    assert (api("POST", url + "/approve").status_code, api("POST", url + "/enable").json()["status"]) == (409, "active")
    temporary = api("POST", url + "/temporary-password", {"send": False}).json()["temporary_password"]
    school.attempt("ana", temporary).choose_password(current_password=temporary)
    school.signed_in("ana", NEW_PASSWORD)
    assert api("POST", f"/users/{api.id_of('espera')}/approve").json()["status"] == "active"
    assert {row.actor for row in school.trail("account.disabled", "account.approved", "token.revoked")} == {
        "client gestor"
    }


def test_provisioning_is_safe_to_repeat(site, api):
    juan = {"username": "juan", "email": "juan@norte.example", "roles": ["BECA"], "message": "Tu beca fue aprobada."}
    first, second = api("POST", "/users", juan), api("POST", "/users", juan)
    assert (first.status_code, second.status_code, first.json()["id"]) == (201, 200, second.json()["id"])
    assert first.json()["temporary_password"] is None
    assert ["Contraseña temporal:" in mail.text for mail in site.mails()] == [True, False]


def test_erasing_leaves_nothing_of_the_person(site, school, api):
    school.change(users=[user("borrar", given_name="Zacarías", phone="809 555 0177")])
    tokens = school.app.tokens(username="borrar", scope="openid offline_access")
    school.forgot("borrar")
    assert api("DELETE", f"/users/{api.id_of('borrar')}").status_code == 204
    assert school.app.works(tokens) == (False, False)
    assert not any(word in site.dump().lower() for word in ("borrar", "zacar", "5550177"))


def test_bulk_actions_show_progress_and_report_who_was_left_out(site, school, console, api):
    page = finished(console("/people", role="ESTUDIANTE").submit(action="add-group", scope="all", label="Coro"))
    assert (page.notices, api.get("/users", group="Coro")["total"]) == (["Hecho para 2 personas"], 2)
    question = console("/people").submit(action="disable", id=[api.id_of("iker"), api.id_of("directora")])
    page = finished(question.press("Desactivar"))
    assert (page.notices, "Tu propia cuenta queda fuera" in page.text) == (["Hecho para 1 persona"], True)
    assert console("/people").submit(action="erase").status == 400


def test_cards_and_invitations_never_replace_a_chosen_password(site, school, console):
    school.change(
        users=[
            pupil("uno", password=None),
            pupil("dos", password=None, groups=["6B"], guardian_email="f@correo.example"),
        ]
    )
    invited = finished(console("/people").submit(action="invite", scope="all"))
    assert (invited.notices, [mail.to for mail in site.mails()]) == (["Hecho para 1 persona"], ["f@correo.example"])
    page = finished(console("/people").submit(action="cards", scope="all"))
    assert [sheet.all("h2")[0].text for sheet in page.root.all(class_="class-sheet")] == ["5A", "6B"]
    assert (cards(page).keys(), cards(page)["uno"] in site.dump()) == ({"uno", "dos"}, False)
    school.signed_in("iker")
    assert console(page.path.partition("/admin")[2], "tutor").status == 404
    site.wait(hours=1), site.do_chores()
    assert site.rows("jobs") == []


def test_a_job_runs_with_the_rights_that_its_owner_has_by_then(school, console, api):
    page = console("/people", "tutor").submit(action="unlock", scope="all")
    api("PATCH", f"/users/{api.id_of('tutor')}", {"groups": []})
    assert finished(page).notices == ["Hecho para 0 personas"]


def test_roles_and_groups_are_renamed_and_deleted(console, api):
    assert api("PATCH", "/groups", {"name": "5A", "new_name": "6A/B"}).status_code == 204
    page = console("/labels").press("Eliminar").press("Eliminar")
    assert page.status == 200
    assert api.get("/groups")["items"] == [{"name": "6A/B", "people": 3}, {"name": "6B", "people": 1}]
    assert api.get(f"/users/{api.id_of('ana')}")["roles"] == ["DOCENTE"]
    api("PATCH", "/clients/notas", {"required_roles": ["DOCENTE"]})
    assert api("DELETE", "/roles", params={"name": "DOCENTE"}).status_code == 409


def test_attributes_are_those_that_the_school_names(school):
    school.change(policy={"attributes": ["cedula"]})
    api = Api(school)
    url = f"/users/{api.id_of('ana')}"
    assert api("PATCH", url, {"attributes": {"cedula": "V-1"}}).json()["attributes"] == {"cedula": "V-1"}
    assert api("PATCH", url, {"attributes": {"otro": "x"}}).status_code == 422
    assert api("PATCH", url, {"attributes": {"cedula": None}}).json()["attributes"] == {}


def test_exported_cells_never_become_formulas(school, console, api):
    school.change(users=[user("=cmd", email=None, given_name="@SUM(1)", family_name="a;=1+1", phone="809 555 0142")])
    for text in (console("/people.csv").response.text, console("/audit.csv").response.text):
        for separator in ",;":
            cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
            assert [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))] == []
    again = api.finished(api("POST", "/imports", data=console("/people.csv").response.content))["result"]
    assert (again["unchanged"], again["to_change"], again["refused"]) == (6, 0, 0)


def test_the_policy_form_has_every_key():
    assert {field.name for field in policy_fields()} - {""} == Policy.model_fields.keys()
