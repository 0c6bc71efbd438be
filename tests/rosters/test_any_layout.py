"""One class, in seeded random layouts, orders and spellings, is always the same people or a question."""

import csv
import io
import random

import pytest

from idp.accounts.names import folded
from tests.rosters.lists import everyone, load
from tests.rosters.test_layouts import book

# Twins, cousins of the same name, particles, and names that no list of common ones has.
CLASS = [
    ("Mario", "Soto", "Paz", "ana@casa.example"),
    ("María", "Soto", "Paz", "ana@casa.example"),
    ("María", "Soto", "Ibáñez", "eva@casa.example"),
    ("José Ángel", "de la Cruz", "Peña", "raul@casa.example"),
    ("Killa", "Wara", "Nina", "inti@casa.example"),
    ("Íker", "O'Neill", "Agüero", ""),
    ("Ana Lucía", "Fernández", "del Río", "luz@casa.example"),
]
ID = ["Matrícula", "Cód. alumno", "Student ID [Required]", "No. de control", "idnumber"]
GIVEN = ["Nombres", "Nombre(s)", "First Name", "NOMBRE1"]
SURNAMES = [("Apellido paterno", "Apellido materno"), ("Ap. Pat.", "Ap. Mat."), ("APELLIDO1", "APELLIDO2")]
GUARDIAN = ["Correo del representante", "E-mail (madre)", "Parent email", "Correo acudiente 1"]


def name_columns(chance, pupils):
    givens, firsts, seconds, _guardians = zip(*pupils, strict=True)
    families = [" ".join(pair) for pair in zip(firsts, seconds, strict=True)]
    first, second = chance.choice(SURNAMES)

    def whole(form, *headings):
        return [(chance.choice(headings), [form.format(*pair) for pair in zip(givens, families, strict=True)])]

    return chance.choice(
        [
            [(chance.choice(GIVEN), givens), (chance.choice(["Apellidos", "Last name"]), families)],
            [(chance.choice(GIVEN), givens), (first, firsts), (second, seconds)],
            whole("{1}, {0}", "Alumno/a", "Apellidos y nombres", "Nombre"),
            whole("{1} {0}", "Estudiante", "Apellidos y nombres", "Nombre completo"),
            whole("{0} {1}", "Alumno", "Nombre y apellidos", "Nombre"),
        ]
    )


def rendered(chance):
    """The file, and whether it has ids and guardians."""
    order = chance.sample(range(len(CLASS)), len(CLASS))
    pupils, count = [CLASS[at] for at in order] + [("Leo", "Mena", "Díaz", "")], len(CLASS) + 1
    has_ids, has_guardians, has_bands = (chance.random() < share for share in (0.6, 0.6, 0.3))
    own, titles = name_columns(chance, pupils), [["Colegio del Sur"]] * chance.randrange(2)
    own += [(chance.choice(ID), [f"3100{at}" for at in (*order, 9)])] * has_ids
    own += [(chance.choice(["No.", "N°", "#"]), range(1, count + 1))] * chance.randrange(2)
    own += [("Sexo", "F" * count)] * chance.randrange(2)
    own += [(chance.choice(["Estado", "Situación"]), ["Activo"] * (count - 1) + ["Retirado"])]
    match chance.randrange(3):
        case 0:
            own += [(chance.choice(["Curso", "Grupo", "Class"]), ["4 B"] * count)]
        case 1:
            own += [
                (chance.choice(["Grado", "Curso"]), "4" * count),
                (chance.choice(["Sección", "Grupo"]), "B" * count),
            ]
        case _:
            titles += [chance.choice([["Curso: 4 B"], ["Grado: 4", "Sección: B"], ["Listado de 4 B"]])]
    chance.shuffle(own)
    theirs = [("Correo" if has_bands else chance.choice(GUARDIAN), [each[3] for each in pupils])] * has_guardians
    theirs += [("Nombres", ["Rosa"] * count)] * (has_bands and has_guardians)
    bands = [["Estudiante", *[""] * (len(own) - 1), "Representante"]] * (has_bands and has_guardians)
    headings, cells = zip(*own, *theirs, strict=True)
    spell = chance.choice([str, str.upper, lambda text: folded(text).title(), " {} ".format])
    body = [[spell(str(cell)) for cell in row] for row in zip(*cells, strict=True)]
    footers = chance.choice([[], [["Total: 8"]], [[], ["________"], ["Marta Gil Sanz"], ["Directora"]]])
    rows = [
        *titles,
        *[[]] * chance.randrange(2),
        *bands,
        list(map(chance.choice([str, str.upper]), headings)),
        *body,
        *footers,
    ]
    if chance.random() < 0.2:
        return book(Hoja1=rows), has_ids, has_guardians
    csv.writer(text := io.StringIO(), delimiter=chance.choice(",;\t")).writerows(rows)
    return text.getvalue().encode(chance.choice(["utf-8", "utf-16"])), has_ids, has_guardians


def check(school, subs):
    found = everyone(school)
    names = [(folded(each["given_name"]), folded(each["family_name"])) for each in found]
    expected = {
        (folded(given), folded(f"{first} {second}")): at for at, (given, first, second, _mail) in enumerate(CLASS)
    }
    assert sorted(names) == sorted(expected)
    for name, person in zip(names, found, strict=True):
        at = expected[name]
        assert (person["groups"], person["email"], person["status"]) == (["4 B"], None, "active")
        assert person["external_id"] in (None, f"3100{at}")
        assert person["guardian_email"] in (None, CLASS[at][3])
        assert subs.setdefault(at, person["sub"]) == person["sub"]
    return found


def one_class_many_times(school, seed, times):
    chance, subs, asked = random.Random(seed), {}, 0
    for _time in range(times):
        data, has_ids, has_guardians = rendered(chance)
        report = load(school, data)
        if not report.applied:
            assert not report.counts.get("refused"), report.refusals
            asked += 1
            continue
        found = check(school, subs)
        assert not has_ids or all(each["external_id"] for each in found)
        assert not has_guardians or sum(bool(each["guardian_email"]) for each in found) == len(CLASS) - 1
    assert asked <= times // 4, "a question each time would pass for correct"


@pytest.mark.parametrize("seed", range(12))
def test_the_same_people_or_a_question(empty, seed):
    one_class_many_times(empty, seed, 8)


@pytest.mark.slow
def test_many_more_layouts(site):
    for seed in range(100, 250):
        one_class_many_times(site.school(f"s{seed}", users=[], clients=[]), seed, 4)
