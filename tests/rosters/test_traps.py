"""Lists that could be misread without anyone noticing."""

import io

import openpyxl
import pytest

from idp.errors import Problem
from tests.rosters.lists import load, people
from tests.rosters.test_saving import workbook
from tests.support.schools import user


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ID,Usuario,Nombre,Apellidos\n1,nino,Leo,Paz", "Its id, 1, belongs to Eva Sol (prof"),
        ("ID,Nombre,Apellidos\n1,Leo,Paz", "Its id, 1, belongs to Eva Sol (prof"),
        ("Usuario,Correo\nprof,otro@x.example", "a list cannot change their addresses"),
        ("Usuario,Nombre,Curso\nalumnado,,", "like a heading"),
        ("Usuario,Nombre\n417,Eva", "417 may be 00417"),
        ("Usuario,Nombre\n" + "İ" * 60 + ",Eva", "100"),
    ],
)
def test_a_doubtful_row_is_refused(site, text, cause):
    admin = user("prof", external_id="1", given_name="Eva", family_name="Sol", roles=["idp:admin"])
    school = site.school(users=[admin, user("00417")])
    assert [cause in line.text for line in load(school, text).refusals] == [True]


def test_each_table_on_a_sheet_is_read_by_its_own_header(empty):
    load(empty, "Usuario,Nombre\neva,Eva\nTotal,1\n\nUsuario,Apellidos,Nombre,Rol\nleo,Null,Leo,ALUMNO\n")
    assert sorted((p[1], p[3], p[4]) for p in people(empty)) == [("eva", "Eva", None), ("leo", "Leo", "Null")]


def test_someone_called_page_is_no_footer(empty):
    assert load(empty, "Apellidos,Nombre,Usuario,Rol\nPage,,jpage,\n").to_create == 1


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Usuario,Nombre,Apellidos,Rol,Curso\nal1,Ana,ALUMNO,5A", "Row 2: It has fewer cells"),
        ("Usuario,,Nombre\nal1,5A,Ana", "Column 2 has no header"),
        ("Usuario,Rol\nal1,ALUMNO.", "new to the school: ALUMNO."),
        ("Usuario,Nombre\nal1,Ana", "no role"),
    ],
)
def test_what_is_odd_is_noted(empty, text, note):
    assert note in " ".join(load(empty, text, dry_run=True).notes)


def test_a_quotation_left_open_at_the_end_swallows_nobody(empty):
    with pytest.raises(Problem, match="Row 2 opens a quotation"):
        load(empty, 'Usuario,Nombre,Notas\neva,Eva,"dice\nleo,Leo,\n')


def test_a_merged_class_is_everyones_and_a_formula_without_a_result_is_refused(empty):
    book = openpyxl.load_workbook(io.BytesIO(workbook([["Usuario", "Curso"], ["eva", "5A"], ["leo"], ["max"]])))
    book.active.merge_cells("B2:B3")
    book.save(file := io.BytesIO())
    load(empty, file.getvalue())
    assert {p[1]: p[6] for p in people(empty)} == {"eva": ["5A"], "leo": ["5A"], "max": []}
    assert "formula" in load(empty, workbook([["Usuario", "Curso"], ["eva", '="6"&"A"']])).refusals[0].text


def test_a_schools_attribute_wins_over_a_loose_column_name(site):
    school = site.school(users=[], policy={"attributes": ["grado"]})
    load(school, "Usuario,Grado\neva,5")
    assert people(school)[0][6] == []
    assert load(school, "Usuario,Grado\neva,6").to_change == 1
