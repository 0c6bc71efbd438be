"""A row never lands on the wrong person's account."""

from types import SimpleNamespace

import pytest

from idp.accounts.likeness import difference
from idp.admin.people.actions import disable
from tests.rosters.lists import by_name, everyone, imported, lines, load
from tests.support.schools import user

TEACHER = user("marta", external_id="1", given_name="Marta", family_name="Soto Paz", roles=["DOCENTE"], groups=[])
CLASS = "Apellidos;Nombres;Curso\nSoto Paz;Irene;4A\nVega Ríos;Bruno;4A\nGil Luna;Eva;4A\n"


def named(text):
    given, _bar, family = text.partition("|")
    return SimpleNamespace(given_name=given, family_name=family)


@pytest.mark.parametrize(
    ("one", "other", "part"),
    [
        ("Lucía|Peña", "LUCIA|PENA", None),
        ("Lucía|Soto", "Lucía Elena|Soto Paz", None),
        ("Elena|de la Cruz", "Lucía Elena|Cruz", None),
        ("Lucía|Soto", "Lusia|Soto", None),
        ("Lucía|Soto", "Lucai|Soto", None),
        ("Mª José|O'Neill", "María José|ONeill", None),
        ("Lucía Soto Paz|", "Lucía|Soto Paz", None),
        ("Lucía|Soto", "Lusia|Sotto", "family"),
        ("Lucía|Soto Paz", "Lucía|Soto Gil", "family"),
        ("Mario|Soto", "María|Soto", "given"),
        ("Daniel|Soto", "Daniela|Soto", "given"),
        ("Ana|Soto", "Anna|Soto", None),
        ("Carmen|Mora", "Carmen Lucía|Gil Mora", "family"),
        ("Mario|Soto", "Marco|Soto", "given"),
        ("Jayden|Soto", "Kayden|Soto", "given"),
        ("Ana|Soto", "Ada|Soto", "given"),
        ("José|Soto", "María José|Soto", "given"),
        ("Juan Pablo|Soto", "Juan Carlos|Soto", "given"),
    ],
)
def test_when_a_name_is_really_another(one, other, part):
    assert difference(named(one), named(other)) == difference(named(other), named(one)) == part


@pytest.mark.parametrize(
    "data",
    [
        "ID;Apellidos;Nombres\n1;Soto Paz;Bruno",
        "ID;Usuario;Apellidos;Nombres\n1;marta;Vega;Marta",
        "Correo;Apellidos;Nombres\nmarta@norte.example;Soto Paz;Bruno",
        "Usuario;Correo;Nombres;Apellidos\nbruno;marta@norte.example;Bruno;Soto",
        "Usuario;Apellidos;Nombres\nmarta;Soto Paz;Bruno",
        "Usuario;Apellidos;Nombres;Rol\nmarta;Gil;Marta;ESTUDIANTE",
        "ID;Apellidos;Nombres;Rol\n1;Soto;Marta Lucía;ESTUDIANTE",
        "Correo;Apellidos;Nombres;Rol\nmarta@norte.example;Soto Paz;Marta;ESTUDIANTE",
        "ID;Usuario;Rol\n1;bruno;ESTUDIANTE",
        "ID;Apellidos;Nombres;Rol\n1;Soto Paz;Marta;ESTUDIANTE",
        "ID;Apellidos;Nombres;Curso\n1;Soto Paz;Marta Lucía;4A",
        "Usuario;Apellidos;Nombres;Curso\nmarta;Gil;Marta;4A",
    ],
)
def test_a_key_that_fits_another_name_is_a_question_and_a_new_person_is_asked_about_once(site, data):
    school = site.school(users=[TEACHER])
    before, dump = everyone(school), site.rows("accounts")
    assert ([row for row, _text in lines(load(school, data), "question")], site.rows("accounts")) == (["2"], dump)
    assert imported(school, data, answers={"2": "new"}).to_create == 1
    assert (before[0] in everyone(school), imported(school, data).unchanged) == (True, 1)


def test_the_answer_that_it_is_the_same_person_renames_them(site):
    school = site.school(users=[TEACHER])
    report = imported(school, "ID;Apellidos;Nombres\n1;Vega;Marta", answers={"all": "same"})
    assert lines(report, "changed") == [("2", "Family name: Soto Paz → Vega")]
    assert by_name(school, "username") == {"Marta Vega": "marta"}


def test_no_answer_takes_an_admins_address_or_a_strangers_registration(site):
    school = site.school(users=[TEACHER | {"roles": ["idp:admin"]}, user("eva", self_registered=True)])
    for data in ("ID;Nombres;Correo\n1;Bruno;b@x.example", "Usuario;Nombres;Rol\neva;Eva;CAJA"):
        assert len(lines(load(school, data, answers={"all": "same"}), "refused")) == 1


def test_two_sheets_with_their_own_numbering_ask_too(empty):
    data = "Código;Apellidos;Nombres\n7;Soto;Marta\n\nCódigo;Apellidos;Nombres;Curso\n7;Vega;Bruno;4A"
    assert [row for row, _text in lines(load(empty, data), "question")] == ["5"]
    imported(empty, data, answers={"5": "new"})
    assert (by_name(empty, "external_id"), imported(empty, data).unchanged) == (
        {"Marta Soto": "7", "Bruno Vega": None},
        2,
    )


def test_siblings_keep_their_familys_address_as_their_guardians_and_a_filler_is_nobodys(empty):
    rows = ["Soto Paz;Mario;c@x.example", "Soto Paz;María;c@x.example", "Gil;Eva;no@x.example", "Vega;Leo;no@x.example"]
    imported(empty, data := "\n".join(["Apellidos;Nombres;Correo", *rows]))
    assert set(by_name(empty, "email").values()) == {None}
    assert list(by_name(empty, "guardian_email").values()) == [None, "c@x.example", "c@x.example", None]
    assert imported(empty, data).unchanged == 4
    assert not imported(empty, f"Apellidos;Nombres;Correo\n{rows[0]}").has_work


def test_names_alone_follow_their_class_into_the_next_year_and_gain_ids(empty):
    imported(empty, CLASS)
    subs = by_name(empty, "sub")
    assert imported(empty, CLASS.replace("4A", "5A").upper()).to_change == 3
    assert imported(empty, "DNI;Alumno;Curso\n71;Irene Soto Paz;5A\n72;Bruno Vega Ríos;5A").to_change == 2
    assert by_name(empty, "sub") == subs


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Soto Paz;Irene;2B", "has the same name"),
        ("Soto;Irene Sofía;4A", "has nearly the same name"),
        ("Soto;Irene Sofía;5A", "has nearly the same name"),
        ("Soto Paz;Irene;1B\nVega Ríos;Bruno;5A\nGil Luna;Eva;5A", "has the same name"),
        ("Soto Paz;Irene;4A\nVega Ríos;Bruno;5A\nGil Luna;Eva;5A", "has the same name"),
        ("Soto Paz;Irene;4A\nMena;Leo;4A\nRuiz;Olga;4A", "has the same name"),
        ("Soto Paz;Irene;4A;idp:teacher", "has the same name"),
    ],
)
def test_a_namesake_is_a_question(empty, row, words):
    imported(empty, CLASS)
    ((_row, question),) = lines(load(empty, f"Apellidos;Nombres;Curso;Rol\n{row}"), "question")
    assert words in question


def test_a_new_pupil_does_not_inherit_the_account_of_a_namesake_who_left(empty):
    imported(empty, CLASS)
    empty.admin(disable, "i.soto")
    assert [row for row, _text in lines(load(empty, CLASS), "question")] == ["2"]


def test_namesakes_in_two_classes_stay_two_people(empty):
    data = CLASS + "Soto Paz;Irene;2B"
    assert (imported(empty, data).to_create, imported(empty, data).unchanged) == (4, 4)
    assert imported(empty, "Apellidos;Nombres;Curso\nSoto Paz;Irene;2B").unchanged == 1


def test_a_name_twice_in_one_class_is_asked_about(empty):
    data = "No.;Alumno;Curso\n1;Eva Gil Luna;4A\n2;Eva Gil Luna;4A\n3;Bruno Vega Ríos;4A\n4;Irene Soto Paz;4A"
    assert lines(load(empty, data), "question") == [("3", "Row 2 has the same name.")]
    assert (imported(empty, data, answers={"3": "new"}).to_create, imported(empty, data).unchanged) == (4, 4)


def test_whoever_registers_under_a_teachers_name_gets_nothing_of_hers(site):
    school = site.school(users=[user("pillo", given_name="Marta", family_name="Soto", roles=[], self_registered=True)])
    imported(school, "Apellidos;Nombres;Rol;Curso\nSoto;Marta;DOCENTE;5A")
    assert {each["username"]: each["roles"] for each in everyone(school)} == {"pillo": [], "m.soto": ["DOCENTE"]}


@pytest.mark.parametrize(
    ("stored", "data"),
    [
        ("1", "ID;CURP;Apellidos;Nombres\n1;SOPM800101;Soto Paz;Marta"),
        ("12.345.678-K", "RUT;DV;Apellidos;Nombres\n12345678;k;SOTO PAZ;MARTA"),
        ("00417", "Matrícula;Apellidos;Nombres\n417;Soto Paz;Marta"),
    ],
)
def test_an_id_stored_from_another_column_or_in_another_spelling_finds_its_account(site, stored, data):
    school = site.school(users=[TEACHER | {"external_id": stored}])
    assert imported(school, data).unchanged == 1


def test_whoever_the_list_says_has_left_is_disabled_and_signed_out_unless_an_admin(site):
    school = site.school(users=[TEACHER, user("jefa", roles=["idp:admin"])])
    browser = school.signed_in("marta")
    report = imported(school, "Usuario;Estado\nmarta;Baja\njefa;Baja\nnueva;Baja")
    assert (report.to_disable, school.is_signed_in(browser)) == (1, False)
    imported(school, "Usuario;Estado\nmarta;Activo")
    assert {each["username"]: each["status"] for each in everyone(school)} == {"marta": "disabled", "jefa": "active"}


def test_two_rows_with_like_names_are_never_joined_in_silence(empty):
    family = "Apellidos;Nombres;Correo\nSoto;Juan;c@x.example\nSoto Paz;Juan Pablo;c@x.example"
    assert imported(empty, family).to_create == 2
    assert len(lines(load(empty, "Código;Apellidos;Nombres\n71;Gil;Leo\n71;Gil;Leo Hugo"), "question")) == 1


@pytest.mark.parametrize("row", ["71;Soto Paz;Marta;4A;ESTUDIANTE", "71;Soto Paz;Marta;4A;"])
def test_a_pupil_does_not_get_the_account_of_a_teacher_of_her_name_and_class(site, row):
    school = site.school(users=[TEACHER | {"external_id": None, "groups": ["4A"]}])
    assert len(lines(load(school, f"Código;Apellidos;Nombres;Curso;Rol\n{row}"), "question")) == 1


def test_namesakes_a_year_apart_are_not_swapped_when_their_classes_move_up(empty):
    older = "Soto Paz;Irene;5A\nMena;Leo;5A\nRuiz;Olga;5A"
    imported(empty, CLASS + older)
    before = {each["sub"]: each["groups"][0] for each in everyone(empty)}
    promoted = (CLASS + older).replace("5A", "6A").replace("4A", "5A")
    assert len(lines(load(empty, promoted), "question")) == 2
    imported(empty, promoted, answers={"all": "same"})
    assert {(before[each["sub"]], *each["groups"]) for each in everyone(empty)} == {("4A", "5A"), ("5A", "6A")}


def test_a_father_and_his_son_of_one_name_are_not_joined_within_a_list(empty):
    data = "Apellidos;Nombres;Correo;Rol\nGil;Leo;c@x.example;PADRE\nGil;Leo;c@x.example;ESTUDIANTE"
    assert [row for row, _text in lines(load(empty, data), "question")] == ["3"]


@pytest.mark.parametrize(
    "row", ["71;Soto Paz;Irene Sofía;;Estudiante", "71;SOTTO;IRENE;;", ";Soto;Irene Sofía;irene@x.example;"]
)
def test_an_added_name_or_a_slip_in_a_new_class_is_no_question(empty, row):
    header = "Curso;Código;Apellidos;Nombres;Correo;Rol\n"
    imported(empty, header + "4A;71;Soto;Irene;irene@x.example;Alumno")
    assert imported(empty, header + f"5A;{row}").to_change == 1


@pytest.mark.parametrize(
    ("stored", "row"),
    [
        (";Gil Paz;Leo Hugo;c@x.example;;5A", ";Gil;Leo;c@x.example;PADRE;"),
        ("7;Gil Paz;Leo Hugo;;;5A", "7;Gil;Leo;;idp:teacher;"),
        ("7;Gil;Leo;;Secretaría;", "7;Gil Paz;Leo Hugo;;;"),
        (";Gil;Leo;leo.gil@x.example;;5A", ";Gil;Leo Hugo;leo.gil@x.example;;1A"),
    ],
)
def test_a_like_name_in_one_family_is_a_question(empty, stored, row):
    header = "Código;Apellidos;Nombres;Correo;Rol;Curso\n"
    imported(empty, header + stored)
    assert len(lines(load(empty, header + row), "question")) == 1


def test_a_younger_sibling_gets_the_familys_address_as_a_guardians(empty):
    imported(empty, "Apellidos;Nombres;Correo de la madre\nGil;Eva;c@x.example")
    imported(empty, "Apellidos;Nombres;Correo;Curso\nGil;Leo;c@x.example;1A")
    assert {(each["email"], each["guardian_email"]) for each in everyone(empty)} == {(None, "c@x.example")}
