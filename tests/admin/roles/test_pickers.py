"""Roles and groups are ticked, and a role that nobody has is pointed out."""

import pytest

from tests.admin.conftest import pupil
from tests.support.schools import client


def boxes(page, name):
    """Each box's value, with its words and whether it is ticked."""
    pairs = ((label, box) for label in page.root.all("label") for box in label.all("input", name=name))
    return {box["value"]: (label.text, "checked" in box.attrs) for label, box in pairs}


def test_boxes_a_new_name_and_a_programs_text_all_save(console, api):
    iker = api.id_of("iker")
    form = console(f"/people/{iker}/edit")
    assert boxes(form, "groups") == {"5A": ("5A", True), "6B": ("6B", False)}
    assert set(boxes(form, "roles")) == {"ESTUDIANTE", "DOCENTE", "CAMPAÑA"}
    form.submit(groups=["6B", "Inglés (5A, tarde)"], roles="ESTUDIANTE, BECA")
    saved = api.get(f"/users/{iker}")
    assert (saved["groups"], saved["roles"]) == (["6B", "Inglés (5A, tarde)"], ["BECA", "ESTUDIANTE"])


def test_an_application_says_when_nobody_has_its_roles(console, school, api):
    roles = ["Estudiantes, tarde", "<b>Profesores</b>"]
    school.change(clients=[client(required_roles=roles)])
    assert "Nadie puede abrirla" in console("/applications").text
    page = console("/application/notas")
    assert "Nadie puede abrir esta aplicación" in page.text
    form = page.click("Elegir otros roles")
    assert boxes(form, "required_roles")[roles[1]] == ("<b>Profesores</b> Aún no existe", True)
    assert boxes(form, "required_roles")["idp:admin"] == ("Administración del colegio", False)
    page = form.submit(required_roles=[*roles, "DOCENTE", ""])
    assert api.get("/clients/notas")["required_roles"] == [*roles, "DOCENTE"]
    assert "Nadie tiene algunos de los roles" in page.text
    assert "Nadie puede abrirla" not in console("/applications").text


@pytest.mark.slow
def test_a_new_application_keeps_every_ticked_role_through_its_check(console, api):
    wanted = {"kind": "web", "name": "Aula", "url": "https://aula.example", "step": "check"}
    form = console("/applications/new")
    check = form.press("Continuar", **wanted, required_roles=["DOCENTE", "CAMPAÑA", "Coro"])
    assert "roles que abren esta aplicación: Coro" in check.text
    check.press("Guardar")
    assert api.get("/clients/aula")["required_roles"] == ["DOCENTE", "CAMPAÑA", "Coro"]


@pytest.mark.slow
def test_many_groups_are_folded_away_in_their_natural_order(console, school, api):
    school.change(users=[pupil("eva", groups=[f"{year}C" for year in range(1, 13)])])
    form = console(f"/people/{api.id_of('iker')}/edit")
    folded = [box["value"] for each in form.root.all("details") for box in each.all(name="groups", type="checkbox")]
    assert (folded[:2], folded[-1], "5A" in folded) == (["1C", "2C"], "12C", False)


@pytest.mark.slow
def test_the_policy_offers_only_roles_that_fit_whatever_their_case(console, school):
    school.change(policy={"pupil_roles": ["estudiante"], "teacher_roles": ["Docente"]})
    form = console("/teacher-roles")
    assert boxes(form, "teacher_roles") == {"Docente": ("DOCENTE", True), "CAMPAÑA": ("CAMPAÑA", False)}
    assert set(boxes(console("/providers", id="google"), "roles")) == {"ESTUDIANTE", "CAMPAÑA"}
    assert "idp:" not in console("/role-rules").text
