"""The list of classes and the page of each."""

import pytest

from tests.admin.conftest import finished
from tests.admin.people.conftest import ODD
from tests.admin.people.tables import class_id, given_names


def rows(page):
    return [[cell.text for cell in (*row.all("th"), *row.all("td"))] for row in page.root.all("tr")[1:]]


def test_an_admin_is_told_whom_the_teachers_cannot_see_and_why(console):
    listing = console("/classes")
    assert rows(listing) == [
        ["2A", "1", "Sin docente"],
        [ODD, "1", "Sin docente"],
        ["5A", "3 2 no visibles", "Tomás Vega"],
        ["10A", "2", "Sin docente"],
    ]
    page = listing.click("5A")
    assert given_names(page) == ["Iker", "Nadia", "Cora"]
    unseen = page.root.all(id="unseen")[0]
    assert [each.text for each in unseen.all(class_="row-note")] == [
        "No tiene ningún rol.",
        "Tiene además el rol «Coro», que no es de estudiante.",
        "Cuenta como personal, porque ninguno de sus roles es de estudiante: «CONSERJE».",
    ]
    assert page.browser.get(unseen.all("a")[1]["href"]).title == "Cora Zapata"
    cards = finished(page.press("Imprimir tarjetas de acceso"))
    assert sorted(each.text for each in cards.root.all("h3")) == ["Cora Zapata", "Iker de la Cruz", "Nadia Ñandú"]


def test_a_teacher_gets_her_own_classes_and_only_the_pupils_she_may_help(site, school, console):
    listing = console("/classes", "tutor")
    assert rows(listing) == [["5A", "1"]]
    page = listing.click("5A")
    hidden = [row for row in site.rows("accounts") if row.username in ("cora", "nadia", "blas", "olga", "directora")]
    for html in (listing.response.text, page.response.text):
        assert [row.username for row in hidden if row.id in html or row.family_name in html] == []
        assert "labels/change" not in html
    badges = finished(page.press("Imprimir carnés QR").press("Imprimir carnés QR"))
    assert [each.text for each in badges.root.all("h3")] == ["Iker de la Cruz"]
    assert given_names(console(f"/classes/{class_id(school, '5A')}", "tutor", group="10A")) == ["Iker"]
    for other in (class_id(school, "10A"), class_id(school, "ESTUDIANTE"), "%00"):
        assert console(f"/classes/{other}", "tutor").status == 404


@pytest.mark.slow
def test_a_class_of_any_name_is_created_renamed_and_deleted(console):
    assert given_names(console("/labels").click(ODD)) == ["Raro"]
    page = console("/classes").submit(name="../1º A/B")
    assert page.title == "Grupo ../1º A/B"
    assert page.press("Renombrar", new_name="a, b").status == 400
    page = page.press("Renombrar", new_name="1C")
    assert page.title == "Grupo 1C"
    listing = page.press("Eliminar").press("Eliminar")
    assert [row[0] for row in rows(listing)] == ["2A", ODD, "5A", "10A"]


@pytest.mark.slow
def test_a_merge_leads_to_the_class_that_stays(console):
    page = console("/classes").click("2A").press("Renombrar", new_name="5A").submit(confirmed="yes")
    assert (page.title, given_names(page)) == ("Grupo 5A", ["Eva", "Iker", "Nadia", "Cora"])
