"""However a list is saved, it gives the same people or says what is wrong."""

import io
import zipfile
from datetime import date

import bcrypt
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from idp.errors import Problem
from tests.admin.conftest import finished
from tests.admin.test_people import cards
from tests.rosters.lists import load, people
from tests.support.schools import PASSWORD, user

SPANISH = [
    "Matrícula",
    "Usuario",
    "Correo electrónico",
    "Nombres",
    "Apellidos",
    "Rol",
    "Curso",
    "Correo del tutor",
    "Celular",
]
ROWS = [
    ["000731", "c.ibanez", "c.ibanez@sur.example", "Úrsula", "Ibáñez O'Hara", "DOCENTE", "3B, 4A", "", "8095550142"],
    ["004410", "j.dacosta", "", "José Ángel", "da Costa", "ESTUDIANTE", "3B", "casa@correo.example", ""],
]
EXPECTED = [
    ["004410", "j.dacosta", None, "José Ángel", "da Costa", ["ESTUDIANTE"], ["3B"], "casa@correo.example", None],
    [
        "000731",
        "c.ibanez",
        "c.ibanez@sur.example",
        "Úrsula",
        "Ibáñez O'Hara",
        ["DOCENTE"],
        ["3B", "4A"],
        None,
        "+18095550142",
    ],
]


def text(rows=(SPANISH, *ROWS), separator=";", newline="\r\n"):
    return "".join(separator.join(f'"{c}"' if separator in c else c for c in row) + newline for row in rows)


def workbook(*sheets, formats=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        for cell, number_format in formats:
            sheet[cell].number_format = number_format
    book.save(file := io.BytesIO())
    return file.getvalue()


ENGLISH = ["Student ID", "user_name", "E-mail", "First Name", "LAST NAME", "roles", "Class", "Parent's email", "Phone"]
UNTIDY = [[f" {cell.upper() if n in (1, 2, 7) else cell}\xa0" for n, cell in enumerate(row)] for row in ROWS]
NUMBERS = [[int(row[0]), *row[1:-1], float(row[-1]) if row[-1] else None] for row in ROWS]
FORMS = {
    **{
        name: text().encode(name)
        for name in ("utf-8", "utf-8-sig", "cp1252", "mac_roman", "cp850", "utf-16-be", "utf-32")
    },
    "unicode text": text(separator="\t").encode("utf-16"),
    "commas": text(separator=",", newline="\n").encode(),
    "old mac": text(separator="|", newline="\r").encode(),
    "english, reversed": text([row[::-1] for row in (ENGLISH, *ROWS)]).encode(),
    "titled": (
        "sep=;\nUsuarios, curso 2031\n\n" + text([SPANISH, UNTIDY[0], [""] * 9, SPANISH, UNTIDY[1], ["Total: 2"]])
    ).encode(),
    "guarded numbers": text(
        [SPANISH, ['="000731"', *ROWS[0][1:-1], "8095550142.0"], ["'004410", *ROWS[1][1:]]]
    ).encode(),
    "xlsx": workbook([["Listado"], [], SPANISH, *ROWS]),
    "xlsx of numbers": workbook([SPANISH, *NUMBERS], formats=[("A2", "000000"), ("A3", "000000")]),
    "a sheet per class": workbook([["Portada"]], [SPANISH, ROWS[0]], [ENGLISH, ROWS[1]]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_saving_a_list_gives_the_same_people_once(site, empty, form):
    assert load(empty, FORMS[form]).refusals == []
    assert people(empty) == EXPECTED
    before = site.dump()
    assert (load(empty, FORMS["utf-8"]).unchanged, site.dump()) == (2, before)


HEAD = "Matrícula;Usuario;Correo;Nombres;Rol;Teléfono\n1;bien;;Bien;;\n"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2;;;Sin", "it has no username"),
        ("2;a b", "Usuario: a username cannot have spaces"),
        ("2;BIEN", "bien is in row 2 too"),
        ("1;otro", "1 is in row 2 too"),
        ("2;x;ana@norte.example", "ana@norte.example is another person's username or address"),
        ("2;ana", "ana belongs to the person with id 0077"),
        ("77;nueva", "77 may be 0077 without its zeros"),
        ("4,02E+11;x", "Matrícula: Excel has rounded this number"),
        ("2;x;;MarÃ­a", "garbled"),
        ("2;x;;#N/D", "holds the error #N/D"),
        ("2;x;;X;idp:operator", "you cannot give the role idp:operator"),
        ("2;x;;X;A;;sobra", "more cells than the header"),
    ],
)
def test_a_refusal_names_its_row_and_cause_and_nothing_is_imported(site, row, cause):
    school = site.school(users=[user(external_id="0077")], country="DO")
    before = site.dump()
    report = load(school, HEAD + row)
    assert [(line.row, cause in line.text) for line in report.refusals] == [("3", True)]
    assert (report.applied, site.dump()) == (False, before)


def bomb():
    with zipfile.ZipFile(file := io.BytesIO(FORMS["xlsx"]), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(3_000_000))
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\n \n", "The file is empty"),
        ("Usuario;Nombres\na;Peña\n".encode() + "b;Peña".encode("cp1252"), "Line 3 has letters that cannot be read"),
        (b'Usuario;Nombres;Rol\na;"Ana;A\nb;Beto;B\nc;Ciro;C\n', "Row 2 opens a quotation mark"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "Save it as .xlsx"),
        (FORMS["xlsx"][:-200], "not a readable Excel workbook"),
        (bomb(), "unpacks to more than"),
        (b"Usuario\n" + b"".join(b"u%d\n" % n for n in range(6)), "more than 200,000 rows"),
    ],
    ids=range(7),
)
def test_a_file_that_cannot_be_read_says_why(empty, monkeypatch, data, cause):
    monkeypatch.setattr("idp.accounts.roster.files.workbook.MAX_UNPACKED_BYTES", 2_000_000)
    monkeypatch.setattr("idp.accounts.roster.reading.MAX_ROWS", 5)
    with pytest.raises(Problem, match=cause):
        load(empty, data)


def test_what_excel_spoiled_matters_only_in_a_column_that_is_used(empty):
    rows = [
        ["Usuario", "Curso", "Nacimiento", "Contraseña"],
        ["a", "5A", date(2020, 1, 5), "x"],
        ["b", date(2031, 1, 5)],
    ]
    report = load(empty, workbook(rows))
    assert [(line.row, "into a date" in line.text) for line in report.refusals] == [("3", True)]
    assert [note.split("“")[1].split("”")[0] for note in report.notes[:2]] == ["Nacimiento", "Contraseña"]


def test_it_matches_by_id_then_username_and_keeps_passwords_ranks_and_empty_cells(site):
    school = site.school(
        users=[
            user(external_id="0077", roles=["DOCENTE"]),
            user("beto", roles=["idp:admin"]),
            user("ciro", external_id="005"),
        ]
    )
    stored = bcrypt.hashpw(b"Importada-1", bcrypt.gensalt(4)).decode()
    rows = f"Matrícula;Usuario;Apellidos;Rol;Hash\n0077;a.nunez;;campaña;{stored}\n88;beto;Paz;campaña\n"
    rows += f"5;ciro\n99;eva;;;{stored}\n100;sin"
    report = load(school, rows)
    assert (report.to_create, report.to_change, report.unchanged) == (2, 2, 1)
    person = school.app.userinfo(school.app.tokens(username="a.nunez")).json()
    assert (person["family_name"], person["roles"]) == ("Núñez", ["CAMPAÑA"])
    assert school.app.userinfo(school.app.tokens(username="beto")).json()["roles"] == ["CAMPAÑA", "idp:admin"]
    school.signed_in("eva", "Importada-1")
    assert school.attempt("sin", PASSWORD).status == school.attempt("ana").status == 400


def test_a_list_without_usernames_gets_them_made_once(empty):
    rows = "Matrícula;Nombre;Primer apellido;Segundo apellido\n1;Iván;de la Peña;Soto\n2;Inés;de la Peña;Ruiz"
    load(empty, rows)
    assert [person[1:5:3] for person in people(empty)] == [
        ["i.delapena2", "de la Peña Ruiz"],
        ["i.delapena", "de la Peña Soto"],
    ]
    assert load(empty, rows).unchanged == 2


def test_a_damaged_file_is_refused_or_read_and_never_crashes(empty):
    @settings(max_examples=150)
    @given(st.sampled_from(sorted(FORMS)), st.integers(0, 6000), st.integers(0, 3), st.binary(max_size=3))
    def survives(form, position, removed, inserted):
        data = FORMS[form]
        position %= len(data)
        try:
            report = load(empty, data[:position] + inserted + data[position + removed :], dry_run=True)
        except Problem as problem:
            assert str(problem).endswith(".")
        else:
            assert report.to_create + report.refused <= 5

    survives()


def test_in_the_console_preview_import_and_cards(site, school, console):
    refused = finished(console("/import").upload("file", b"Usuario;Correo\nx y;"))
    assert "Usuario: un usuario no puede llevar espacios" in refused.text
    preview = finished(console("/import").upload("file", FORMS["xlsx"]))
    assert ("2Nuevas" in preview.text, len(site.rows("accounts"))) == (True, 5)
    made = cards(finished(finished(preview.press("Importar")).press("Imprimir tarjetas de acceso")))
    assert school.attempt("j.dacosta", made["j.dacosta"]).title == "Cambiar contraseña temporal"
    assert [row.actor for row in school.trail("roster.imported")] == ["directora"]
    assert "Hubo cambios" in finished(preview.press("Importar")).alerts[0]


def test_the_size_limit(console, api):
    too_large = bytes(20 * 1024 * 1024 + 1)
    assert console("/import").upload("file", too_large).alerts == ["El archivo pesa más de 20 MB. Divídelo."]
    assert api("POST", "/imports", data=too_large + bytes(70_000)).status_code == 413
