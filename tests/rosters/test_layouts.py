"""Tables as ministries, programs and offices lay them out."""

import io
from datetime import date

import openpyxl
import pytest

from idp.errors import Problem
from tests.rosters.lists import by_name, everyone, imported, lines, load, name_of
from tests.support.schools import user

IRENE, BRUNO = "Irene Soto Paz", "Bruno Vega Ríos"


def book(*, merged=(), hidden=(), **sheets):
    made = openpyxl.Workbook()
    made.remove(made.active)
    for name, rows in sheets.items():
        sheet = made.create_sheet(name.strip("_").replace("_", " "))
        for row in rows.split("\n") if isinstance(rows, str) else rows:
            sheet.append([cell or None for cell in row.split(";")] if isinstance(row, str) else row)
        for cells in merged:
            sheet.merge_cells(cells)
        for number in hidden:
            sheet.row_dimensions[number].hidden = True
    made.save(file := io.BytesIO())
    return file.getvalue()


BANDS = "Alumno;;;Madre;;Padre;\nCódigo;Apellidos;Nombres;Nombres;Correo;Nombres;Correo\n"
BANDS += "71;Soto Paz;Irene;Ana;ana@casa.example;Luis;luis@casa.example\n72;Vega Ríos;Bruno;;;Raúl;raul@casa.example"
GUARDIANS = {"guardian_email": ["ana@casa.example", "raul@casa.example"], "email": [None, None]}
NAMES = {"given_name": ["Irene", "Bruno"]}
# Each gives Irene and Bruno, and nobody else.
LAYOUTS = {
    "bands, merged": (book(Lista=BANDS, merged=["A1:C1", "D1:E1", "F1:G1"]), GUARDIANS),
    "bands, saved as text": ("Listado de familias\n" + BANDS, GUARDIANS),
    "a band over the guardian only": (
        book(
            Lista=";;Acudiente;;\nApellidos;Nombres;Nombre;Correo;Correo\n"
            "Soto Paz;Irene;Ana;ana@casa.example;i@x.example\n"
            "Vega Ríos;Bruno;Raúl;raul@casa.example",
            merged=["C1:D1"],
        ),
        GUARDIANS | {"email": ["i@x.example", None]},
    ),
    "a guardian's columns with no band": (
        "Apellidos;Nombres;Representante;Parentesco;Correo\nSoto Paz;Irene;Ana Paz;Madre;ana@casa.example\n"
        "Vega Ríos;Bruno;Raúl Vega;Padre;raul@casa.example",
        GUARDIANS,
    ),
    "their own address after the tutor's name": (
        "Apellidos;Nombres;Tutor;Correo\nSoto Paz;Irene;Ana Paz;irene@x.example\nVega Ríos;Bruno;Raúl Gil;bv@x.example",
        {"email": ["irene@x.example", "bv@x.example"]},
    ),
    "surnames under one band": (
        "No.;Apellidos;;Nombre(s)\n;Paterno;Materno;\n1;Soto;Paz;Irene\n2;Vega;Ríos;Bruno",
        {"external_id": [None, None]},
    ),
    "days under a band": (
        book(
            Lista="Alumno;Asistencia;;\n;1;2;3\nSoto Paz, Irene;x;x;\nVega Ríos, Bruno\nPresentes;1;1",
            merged=["A1:A2", "B1:D1"],
        ),
        NAMES,
    ),
    "whole, with a comma": ('Nombre completo\n"Soto Paz, Irene"\n"Vega Ríos,Bruno"', NAMES),
    "whole, surnames first": ("Código;Alumno\n71;Soto Paz Irene\n72;Vega Ríos Bruno", NAMES),
    "whole, given names first": ("Código;Nombre del estudiante\n71;Irene Soto Paz\n72;Bruno Vega Ríos", NAMES),
    "whole, as Mexico's ministry marks it": ("CURP;NOMBRE\nA1;Soto/Paz*Irene\nB2;Vega*Ríos/Bruno", NAMES),
    "the teacher's name is not the pupil's": (
        "Docente;Alumno;Correo del docente\nMarta Gil Sanz;Irene Soto Paz;m@x.example\nMarta Gil Sanz;Bruno Vega Ríos;",
        {"email": [None, None]},
    ),
    "a list of staff": (
        "Nombre del docente;Correo del docente\nIrene Soto Paz;i@x.example\nBruno Vega Ríos;b@x.example",
        {"email": ["i@x.example", "b@x.example"]},
    ),
    "grade and section": (
        "Apellidos;Nombres;Año;Curso;Paralelo\nSoto Paz;Irene;2031;4to;B\nVega Ríos;Bruno;2031;5to;A",
        {"groups": [["4to B"], ["5to A"]]},
    ),
    "a group that holds its grade": (
        "Apellidos;Nombres;Grado;Grupo;Aula\nSoto Paz;Irene;7.0;702.0;114\nVega Ríos;Bruno;10;1001;115",
        {"groups": [["702"], ["1001"]]},
    ),
    "the same class in two levels": (
        "Apellidos;Nombres;Nivel;Grado;Sección\nSoto Paz;Irene;Primaria;1;A\nVega Ríos;Bruno;Secundaria;1;A",
        {"groups": [["1 A Primaria"], ["1 A Secundaria"]]},
    ),
    "a sheet for each class": (
        book(_4B="Apellidos;Nombres\nSoto Paz;Irene", Kinder_A="Apellidos;Nombres\nVega Ríos;Bruno"),
        {"groups": [["4B"], ["Kinder A"]]},
    ),
    "sheets that are no classes": (
        book(Hoja1="Curso 2030-2031\nApellidos;Nombres\nSoto Paz;Irene", _2031="Apellidos;Nombres\nVega Ríos;Bruno"),
        {"groups": [[], []]},
    ),
    "the class in a form above": (
        "Docente;Marta Gil\nGrado:;4to;Sección:;B\nApellidos;Nombres\nSoto Paz;Irene\nVega Ríos;Bruno",
        {"groups": [["4to B"], ["4to B"]]},
    ),
    "the grade as the sheet's name": (
        book(_4to="Apellidos;Nombres;Sección\nSoto Paz;Irene;A\nVega Ríos;Bruno;B"),
        {"groups": [["4to A"], ["4to B"]]},
    ),
    "a table for each class": (
        "Colegio Sur\nLista de 4º B\nID;Alumno\n1;Irene Soto Paz\nTotal: 1\n\nColegio Sur\nLista de 5º A\nID;Alumno\n"
        "1;Bruno Vega Ríos",
        {"groups": [["4º B"], ["5º A"]], "external_id": [None, None]},
    ),
    "classes as headings": (
        "Código;Apellidos;Nombres\n4B;;\n71;Soto Paz;Irene\nCurso: 5A;;\n72;Vega Ríos;Bruno",
        {"groups": [["4B"], ["5A"]]},
    ),
    "a row for each subject": (
        "Alumno;Curso\nIrene Soto Paz;Arte 4B\nBruno Vega Ríos;Arte 5A\nIrene Soto Paz;Inglés 4B\nBruno Vega Ríos;Coro",
        {"groups": [["Arte 4B", "Inglés 4B"], ["Arte 5A", "Coro"]]},
    ),
    "brackets": (
        'Alumno;Grupos\nIrene Soto Paz;Inglés (4B, tarde), Coro\nBruno Vega Ríos;"Arte [1; 2]"',
        {"groups": [["Coro", "Inglés (4B, tarde)"], ["Arte [1; 2]"]]},
    ),
    "numbered groups": (
        "firstname,lastname,group1,group2\nIrene,Soto Paz,4B,Coro\nBruno,Vega Ríos,5A,",
        {"groups": [["4B", "Coro"], ["5A"]]},
    ),
    "the school's id before the nation's": (
        "ID;DNI;Matrícula;Alumno\n1;40111222;907;Irene Soto Paz\n2;40111333;908;Bruno Vega Ríos",
        {"external_id": ["907", "908"]},
    ),
    "the nation's id before a row number": (
        "ID;Matrícula;RUT;DV;Alumno\n1;;20111222;k;Irene Soto Paz\n2;;20111333;0;Bruno Vega Ríos",
        {"external_id": ["20111222-K", "20111333-0"]},
    ),
    "nobody's id is “No tiene”": (
        "Cédula;Alumno\nNo tiene;Irene Soto Paz\nNo tiene;Bruno Vega Ríos",
        {"external_id": [None, None]},
    ),
    "the mobile before the landline": (
        "Alumno;Tel. casa;Celular;Celular de la madre\nIrene Soto Paz;8095550101;8295550102;8295550103\n"
        "Bruno Vega Ríos;8095550104;No tiene;",
        {"phone": ["+18295550102", "+18095550104"]},
    ),
    "a username that is an address": (
        "Usuario;Alumno\nIS@colegio.local;Irene Soto Paz\nbvega;Bruno Vega Ríos",
        {"email": ["is@colegio.local", None], "username": ["is@colegio.local", "bvega"]},
    ),
    "states": (
        "Alumno;Situación\nIrene Soto Paz;Traslado entrante\nEva Gil Luna;RETIRADA\nBruno Vega Ríos;\n"
        "Leo Mena Díaz;No matriculado",
        NAMES,
    ),
    "a state of Mexico": ("Alumno;Estado\nIrene Soto Paz;Baja California\nBruno Vega Ríos;Jalisco", NAMES),
    "true and false": (
        book(L=[["Alumno", "Activo"], [IRENE, True], ["Eva Gil Luna", False], [BRUNO, None]]),
        NAMES,
    ),
    "dates of leaving": (
        book(
            L=[
                ["Alumno", "Fecha de retiro"],
                [IRENE, date(1900, 3, 1)],
                ["Eva Gil Luna", date(2021, 5, 4)],
                [BRUNO, "01/02/2099"],
            ]
        ),
        NAMES,
    ),
    "a sheet of leavers": (book(Alumnos=f"Alumno\n{IRENE}\n{BRUNO}", Bajas="Alumno\nEva Gil Luna"), NAMES),
    "left one class and joined another": (
        f"Código;Alumno;Grupo;Estado\n71;{IRENE};4A;Retirado\n71;{IRENE};4B;Activo\n72;{BRUNO};5A;Activo",
        {"groups": [["4B"], ["5A"]], "status": ["active", "active"]},
    ),
    "hidden rows": (book(L=f"Alumno\n{IRENE}\nEva Gil Luna\n{BRUNO}", hidden=[3]), NAMES),
    "totals and signatures": (
        "No.;Apellidos;Nombres;Curso\n1;Soto Paz;Irene;4B\n2;Vega Ríos;Bruno;4B\n3;;;\n;Total de alumnos;2;\n"
        ";Niñas;1;\n\n;Marta Gil Sanz;Luis Mena Díaz;\n;Directora;Secretario;",
        NAMES,
    ),
    "a signature under names alone": (f"Alumno\n{IRENE}\n{BRUNO}\n\n__________\nMarta Gil Sanz\nDirectora", NAMES),
    "the billing address is not the child's": (
        f"Alumno;Persona que lo recoge;Datos de facturación\nNombre;Correo;Cédula\n{IRENE};a@x.example;71\n{BRUNO};;72",
        {"email": [None, None], "external_id": [None, None]},
    ),
    "a guardian's id and phone": (
        f"Alumno;Apoderado;RUT;Celular\n{IRENE};Ana Paz;71;8295550102\n{BRUNO};Raúl Vega;72;",
        {"phone": [None, None], "external_id": [None, None]},
    ),
    "a tutor who is the class's teacher": (
        f"Alumno;Email tutor;Email madre\n{IRENE};t@x.example;ana@casa.example\n{BRUNO};t@x.example;raul@casa.example",
        GUARDIANS,
    ),
    "their own address, with the tutor first": (
        f"Tutor;Correo;Alumno\nAna Gil;irene@x.example;{IRENE}\nAna Gil;bv@x.example;{BRUNO}",
        {"email": ["irene@x.example", "bv@x.example"]},
    ),
    "the guardian first": (
        f"Apoderado;Correo;Alumno\nAna Paz;ana@casa.example;{IRENE}\nRaúl Vega;raul@casa.example;{BRUNO}",
        GUARDIANS,
    ),
    "addresses that spell another column's names": (
        f"Alumno;Vive con;Email\n{IRENE};Ana Paz;ana@casa.example\n{BRUNO};Raúl Vega;raul@casa.example",
        GUARDIANS,
    ),
    "a list of parents and their children": (
        f"Nombre;Apellidos;Correo;Nombre del hijo\n"
        f"Ana;Paz;ana@casa.example;{IRENE}\nRaúl;Vega;raul@casa.example;{BRUNO}",
        GUARDIANS,
    ),
    "states with remarks, under Matrícula": (
        f"Alumno;Matrícula\n{IRENE};Activo (beca cancelada)\n"
        f"Eva Gil Luna;Retirada desde marzo\n{BRUNO};Pendiente de baja",
        {"external_id": [None, None]},
    ),
    "a letterhead": (f"Calle Mayor 12 B\nAlumno;Sexo\n{IRENE};F\n{BRUNO};M", {"groups": [[], []]}),
    "last year's class beside this year's": (
        f"Alumno;Curso 2030;Curso 2031\n{IRENE};3B;4B\n{BRUNO};4A;5A",
        {"groups": [["4B"], ["5A"]]},
    ),
    "a class of alumni": (f"Alumno;Grupo\n{IRENE};Egresados\n{BRUNO};2031", {"groups": [["Egresados"], ["2031"]]}),
    "one heading over three columns": (
        book(L="Nombre del alumno;;;Curso\nSoto;Paz;Irene;4B\nVega;Ríos;Bruno;4B", merged=["A1:C1"]),
        NAMES,
    ),
    "one heading over two surnames": ("Apellidos;;Nombres\nSoto;Paz;Irene\nVega;Ríos;Bruno", NAMES),
    "numbers and titles in a name": ("Nombre;Curso\n1. Soto Paz, Irene;4B\nLic. Vega Ríos, Bruno;4B", NAMES),
    "a bill that is paid": (
        f"Alumno;Estado de cuenta;Situación\n{IRENE};Cancelado;Aprobado\n{BRUNO};;Suspendido",
        NAMES,
    ),
    "leavers by code and by remark": (
        f"Alumno;Status;Observaciones\n{IRENE};A;Nota baja\nEva Gil Luna;W;\nLeo Mena Díaz;A;RETIRADO\n"
        f"Olga Ruiz Cano (retirada);A;\n{BRUNO};A;",
        NAMES,
    ),
    "a page's footer": (f"Código;Alumno\n71;{IRENE}\nPágina 1 de 2;\nCódigo;Alumno\n72;{BRUNO}\n2 alumnos;", NAMES),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_gives_its_people_and_a_second_import_changes_nothing(site, empty, layout):
    data, expected = LAYOUTS[layout]
    imported(empty, data)
    found = {name_of(person): person for person in everyone(empty)}
    assert (sorted(found), len(everyone(empty))) == ([BRUNO, IRENE], 2)
    assert {key: [found[IRENE][key], found[BRUNO][key]] for key in expected} == expected
    again = imported(empty, data)
    assert (again.unchanged, again.has_work) == (2, False)


@pytest.mark.parametrize(
    ("layout", "rows"), [("hidden rows", "3"), ("totals and signatures", "5689"), ("states", "35")]
)
def test_each_row_that_is_left_out_is_named(empty, layout, rows):
    assert [row for row, _why in lines(load(empty, LAYOUTS[layout][0]), "left_out")] == list(rows)


@pytest.mark.parametrize(
    ("whole", "given", "family"),
    [
        ("María del Carmen de la Cruz Ortiz", "María del Carmen", "de la Cruz Ortiz"),
        ("Juan Pablo Pérez", "Juan Pablo", "Pérez"),
        ("DE LOS SANTOS GÓMEZ ANA LUCÍA", "ANA LUCÍA", "DE LOS SANTOS GÓMEZ"),
        ("Fernández José Luis", "José Luis", "Fernández"),
        ("Smith, Jr., John", "John", "Smith Jr."),
        ("Wayra Quispe Mamani", "Wayra", "Quispe Mamani"),
    ],
)
def test_where_a_whole_name_divides(empty, whole, given, family):
    imported(empty, f"Código;Nombre\n71;{whole}")
    assert [(each["given_name"], each["family_name"]) for each in everyone(empty)] == [(given, family)]


def test_two_given_names_are_not_a_whole_name_and_a_correction_outlasts_the_guess(site):
    school = site.school(users=[user(external_id="71", given_name="Sol Killa", family_name="Paz")])
    assert not imported(school, "Código;Nombre\n71;Sol Killa Paz", columns={"Nombre": "given_then_family"}).has_work
    imported(school, "Usuario;Nombre\nmj;María José")
    assert by_name(school, "family_name") == {"Sol Killa Paz": "Paz", "María José": None}


@pytest.mark.parametrize(
    ("column", "cell", "value"),
    [
        ("Teléfono", "809-555-0101 / 829-555-0102", "+18095550101"),
        ("Teléfono", "mamá: 809 555 0101", "+18095550101"),
        ("Teléfono", "809-555-0101 (madre)", "+18095550101"),
        ("Teléfono", "No tiene", None),
        ("Teléfono", "8.09556E+09", None),
        ("Correo", "ana@x.example; luis@x.example", "ana@x.example"),
        ("Correo", "Ana Paz <ana@x.example>", "ana@x.example"),
        ("Correo", "ana,paz@x.example", None),
        ("Correo", "ana paz@x.example", None),
        ("Correo", "ana@x.example (madre)", None),
        ("Correo", "x@", None),
    ],
)
def test_a_bad_optional_cell_is_a_note(empty, column, cell, value):
    report = imported(empty, f'Usuario;{column}\nirene;"{cell}"')
    assert by_name(empty, {"Teléfono": "phone", "Correo": "email"}[column]) == {"irene": value}
    assert [(row, column in text) for row, text in lines(report, "note")] == [("2", True)]


@pytest.mark.parametrize(
    ("data", "question", "columns"),
    [
        ("Código;Alumno\n71;Killa Wara Nina", "begin with the given names", {"alumno": "given_then_family"}),
        ("71;Wara Nina;Killa", "No header row", {"#2": "family_name", "#3": "given_name"}),
        ("Prénom;Patronyme\nKilla;Wara Nina", "No header row", {"PRENOM": "given_name", "Patronyme": "family_name"}),
        (
            ";Madre;\nNombre;Código del alumno;Nombre\nRosa Paz Gil;71;Killa Wara Nina",
            "may have moved",
            {"#3": "given_then_family"},
        ),
        (
            "Alumno;;Autobús\nApellidos;Nombres;Correo\nWara Nina;Killa;a@x.example",
            "somebody else's",
            {"Correo": "ignore"},
        ),
        ("Apellidos;Nombres;Apellidos\nWara Nina;Killa;Paz", "appears twice", {"Apellidos (2)": "ignore"}),
    ],
)
def test_what_cannot_be_guessed_is_asked(empty, data, question, columns):
    assert ([question in line.text for line in load(empty, data).refusals], everyone(empty)) == ([True], [])
    imported(empty, data, columns=columns)
    assert by_name(empty, "given_name") == {"Killa Wara Nina": "Killa"}


def test_a_choice_is_remembered_for_that_layout_and_school_and_a_role_is_only_recalled(site, empty):
    header = "Alumno;Correo\n"
    load(empty, header + f"{IRENE};ana@casa.example", dry_run=True, columns={"Correo": "ignore"})
    imported(empty, header + f"{IRENE};ana@casa.example", columns={"Correo": "guardian_email"}, role="ESTUDIANTE")
    (layout,) = imported(empty, header.upper() + f"{BRUNO};raul@casa.example").layouts
    assert (layout.columns[1].reason, layout.last_role) == ("remembered", "ESTUDIANTE")
    assert by_name(empty, "guardian_email") == {IRENE: "ana@casa.example", BRUNO: "raul@casa.example"}
    assert by_name(empty, "roles") == {IRENE: ["ESTUDIANTE"], BRUNO: []}
    for school, text in ((empty, "Alumno;Correo;Curso\n"), (site.school(users=[]), header)):
        assert load(school, text + "Eva Gil Luna;e@x.example").layouts[0].columns[1].field == "email"


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"columns": {"Mail": "email"}}, "has no column “Mail”. It has: Alumno; Correo"),
        ({"columns": {"Correo": "mail"}}, "cannot be read as “mail”"),
        ({"role": "idp:operator"}, "you cannot give the role"),
        ({"group": "4A, 4B"}, "cannot have a comma"),
    ],
)
def test_a_choice_that_makes_no_sense_says_so(empty, choices, cause):
    with pytest.raises(Problem, match=cause):
        load(empty, f"Alumno;Correo\n{IRENE};", **choices)


def test_a_role_for_everyone_adds_to_what_they_have(site):
    school = site.school(users=[user(roles=["DOCENTE"])])
    imported(school, "Usuario;Alumno\nana;Ángela Núñez\nirene;" + IRENE, role="Coro", group="4B")
    assert by_name(school, "roles") == {"Ángela Núñez": ["Coro", "DOCENTE"], IRENE: ["Coro"]}
    assert by_name(school, "groups") == {"Ángela Núñez": ["4B"], IRENE: ["4B"]}


def test_near_duplicates_are_pointed_out_and_can_be_joined_but_never_to_a_rank(site):
    school = site.school(users=[user(roles=["ESTUDIANTE", "idp:admin"], groups=["4A", "11"])])
    data = f"Alumno;Rol;Curso\n{IRENE};Estudiantes.;4.º A\n{BRUNO};idp admin;1-1"
    report = load(school, data, dry_run=True)
    assert report.near_duplicates == [("4.º A", "4A"), ("Estudiantes.", "ESTUDIANTE")]
    assert (report.new_roles, report.new_groups) == (["Estudiantes.", "idp admin"], ["1-1", "4.º A"])
    imported(school, data, existing_names=True)
    found = {name_of(each): each["roles"] + each["groups"] for each in everyone(school)}
    assert (found[IRENE], found[BRUNO]) == (["ESTUDIANTE", "4A"], ["idp admin", "1-1"])


@pytest.mark.parametrize("heading", ["password", "Contraseñas", "Código de acceso", "Otra cosa"])
def test_passwords_are_not_shown_or_read(site, empty, heading):
    report = imported(empty, f"username,{heading}\nirene,Secreta-123")
    assert ("Secreta" in repr(report), site.rows("accounts")[0].password_hash) == (False, None)


def test_a_surname_is_no_footer_or_signature(empty):
    assert imported(empty, "Alumno\nMaestro Gil, Eva\nPage, Leo\nSoto Paz, Irene".replace(", ", "/")).to_create == 3
