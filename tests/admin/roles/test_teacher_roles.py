"""A school's own role can give a teacher's rank, and is then guarded as a rank is."""

import pytest

from idp.errors import Problem
from tests.admin.conftest import pupil
from tests.rosters.lists import imported, load
from tests.support.schools import user

GOOGLE = {"id": "google", "kind": "google", "client_id": "c", "secret": "s", "domains": ["norte.example"]}


@pytest.fixture
def declared(school):
    school.change(policy={"teacher_roles": ["Docente"]})
    return school


def teacher_roles(api):
    return api.get("/settings")["policy"]["teacher_roles"]


def test_the_rank_is_given_only_after_a_question_that_counts_who_gains_it(console, school, api):
    assert console("/people", "ana").status == 403
    question = console("/teacher-roles").submit(teacher_roles=["DOCENTE", ""])
    assert "1 persona obtiene poder sobre cuentas de estudiantes" in question.text
    school.change(users=[pupil("eva", roles=["ESTUDIANTE", "docente"])])
    again = question.press("Hacerlos docentes")
    assert (again.status, teacher_roles(api)) == (409, [])
    assert "2 personas obtienen" in again.text
    assert "1 tiene además un rol de estudiante" in again.text
    assert again.press("Hacerlos docentes").notices
    people = console("/people", "ana")
    assert ("Iker" in people.text, "Olga" in people.text) == (True, False)
    assert school.open("/", people.browser).root.all("a", href=school.issuer + "/admin")
    app = school.application("notas")
    assert app.userinfo(app.tokens(people.browser)).json()["roles"] == ["CAMPAÑA", "DOCENTE"]
    assert console("/teacher-roles").submit(teacher_roles="").notices
    assert console("/people", "ana").status == 403


def test_no_role_of_pupils_of_aldaba_or_of_a_provider_can_be_a_teachers(console, school, api):
    school.change(upstream=[GOOGLE | {"roles": ["Campaña"]}])
    for role in ("estudiante", "idp:admin", "CAMPAÑA"):
        assert api("PATCH", "/settings", {"policy": {"teacher_roles": [role]}}).status_code in (400, 422)
        assert console("/teacher-roles").submit(teacher_roles=role).status == 400
    assert api("PATCH", "/settings", {"policy": {"teacher_roles": ["DOCENTE"]}}).ok
    with pytest.raises(Problem, match=r"teachers' role|rol de docentes"):
        school.change(upstream=[GOOGLE | {"roles": ["docente"]}])
    assert teacher_roles(api) == ["DOCENTE"]


@pytest.mark.slow
def test_the_rules_for_teachers_reach_them(declared):
    declared.change(policy={"teacher_roles": ["Docente"], "totp": True})
    browser = declared.signed_in("ana")
    declared.change(role_policy={"idp:teacher": {"require_mfa": True}})
    assert not declared.is_signed_in(browser)
    assert not declared.is_signed_in(declared.attempt("ana").browser)
    assert declared.is_signed_in(declared.attempt("iker").browser)


@pytest.mark.slow
def test_adding_the_role_in_bulk_asks_first(declared, console, api):
    browser, (_, preset) = (page := console("/people")).browser, page.form("csrf_token")
    sent = {"csrf_token": preset["csrf_token"], "action": "add-role", "label": " docente", "id": api.id_of("iker")}
    assert browser.post(declared.issuer + "/admin/bulk", sent).root.all("button", name="confirmed")


@pytest.mark.slow
def test_renaming_carries_the_rank_merging_does_not_spread_it_and_deleting_ends_it(declared, api):
    def rename(name, new, **more):
        return api("PATCH", "/roles", {"name": name, "new_name": new, **more})

    declared.change(users=[user("luis", roles=["Familia"])])
    for name, new in (("DOCENTE", "Familia"), ("DOCENTE", "ALUMNO"), ("ESTUDIANTE", "DOCENTE")):
        assert rename(name, new, merge=True).status_code == 409
    asked = rename("Familia", "DOCENTE")
    assert asked.status_code == 409
    assert "1 person gains power" in asked.text or "1 persona obtiene poder" in asked.text
    assert rename("DOCENTE", "Maestra").ok
    assert teacher_roles(api) == ["Maestra"]
    assert api("DELETE", "/roles?name=Maestra&confirm=true").ok
    assert teacher_roles(api) == []


@pytest.mark.slow
def test_a_list_names_who_gains_the_rank_and_leaves_their_addresses_alone(declared, api):
    report = imported(declared, "Usuario,Rol\nnueva,Docente\notra,Docentes", existing_names=True)
    assert ["nueva" in line.text for line in report.ranks] == [True]
    assert api.get(f"/users/{api.id_of('otra')}")["roles"] == ["Docentes"]
    load(declared, "Usuario,Correo\nana,otra@norte.example")
    assert api.get(f"/users/{api.id_of('ana')}")["email"] == "ana@norte.example"


@pytest.mark.slow
@pytest.mark.parametrize(("header", "cell", "choices"), [(",Rol", ",Docente", {}), ("", "", {"role": "Docente"})])
def test_a_list_never_gives_the_rank_by_a_matching_name(declared, api, header, cell, choices):
    load(declared, f"Nombre,Apellidos,Grupo{header}\nIker,Núñez,5A{cell}", **choices)
    assert api.get(f"/users/{api.id_of('iker')}")["roles"] == ["ESTUDIANTE"]


@pytest.mark.slow
def test_undoing_a_list_keeps_a_teachers_address_and_says_who_regains_the_rank(school, api):
    address = imported(school, "Usuario,Correo\nana,otra@norte.example").run_id
    school.change(policy={"teacher_roles": ["Docente"]}, users=[user("luis")])
    api.finished(api("POST", f"/imports/{address}/undo?dry_run=false", {}))
    assert api.get(f"/users/{api.id_of('ana')}")["email"] == "otra@norte.example"
    taken = imported(school, "Usuario,Rol\nluis,CAMPAÑA").run_id
    assert api.get(f"/users/{api.id_of('luis')}")["roles"] == ["CAMPAÑA"]
    said = str(api.finished(api("POST", f"/imports/{taken}/undo", {})))
    assert "teacher's power" in said or "poder de un docente" in said
