"""The list of people: its orders, its states, and the roles and groups of its bulk actions."""

import pytest

from tests.admin.conftest import finished
from tests.admin.people.conftest import child
from tests.admin.people.tables import column, given_names


def test_each_heading_sorts_both_ways(site, school, console):
    school.signed_in("tutor"), site.wait(minutes=1)
    page = console("/people")
    by_name = ["Eva", "Blas", "Iker", "Olga", "Nadia", "Raro", "Marta", "Tomás", "Cora"]
    never = [name for name in by_name if name not in ("Marta", "Tomás")]

    def pressed(page, heading):
        return page.browser.get(page.root.all("th", class_=f"cell-{heading}")[0].all("a")[0]["href"])

    assert (given_names(page), given_names(pressed(page, "name"))) == (by_name, by_name[::-1])
    in_5a = ["Blas", "Iker", "Nadia", "Tomás", "Cora"]
    for heading, first, second in (
        ("group", ["Eva", "Raro", *in_5a, "Olga", "Marta"], ["Olga", *in_5a, "Raro", "Eva", "Marta"]),
        ("last_sign_in", ["Marta", "Tomás", *never], [*never, "Tomás", "Marta"]),
        ("state", [*never, "Marta", "Tomás"], ["Marta", "Tomás", *never]),
    ):
        once = pressed(page, heading)
        assert (given_names(once), given_names(pressed(once, heading))) == (first, second), heading
    assert column(pressed(page, "role"), "role")[::8] == ["Administración del colegio", "Sin rol"]
    assert "idp:" not in page.text
    assert console("/people", sort="password_hash").status == 400


@pytest.mark.slow
def test_the_next_page_keeps_the_order_and_the_filters(school, console):
    school.change(users=[child(f"n{number}", "Igual", ["1A"], given_name="Igual") for number in range(30)])
    for sort in ("name", "group", "role", "last_sign_in", "state"):
        first = console("/people", sort=sort, order="desc", q="igual")
        pages = (first, first.click("Siguiente"))
        ids = [box["value"] for page in pages for box in page.root.all(name="id")]
        assert len(ids) == len(set(ids)) == 30
    school.signed_in("tutor")
    assert given_names(console("/people", never_signed_in="false").click("Nombre")) == ["Tomás", "Marta"]


@pytest.mark.slow
def test_a_suspended_easy_password_is_not_shown_as_active(console):
    finished(console("/people", q="iker").submit(action="cards", scope="all"))
    assert column(console("/people", q="iker"), "state") == ["Activa"]
    finished(console("/people", q="iker").submit(action="add-role", scope="all", label="Coro").submit(confirmed="yes"))
    page = console("/people", state="easy_suspended")
    assert (given_names(page), column(page, "state")) == (["Iker"], ["Contraseña suspendida"])


@pytest.mark.slow
def test_a_role_or_group_is_picked_or_named_on_purpose(site, console):
    page, before = console("/people", q="iker"), site.rows("labels")
    assert {"Coro", "Administración del colegio", "10A"} <= {each.text for each in page.field("label").all("option")}
    for fields, words in (
        ({"action": "add-role", "label": "5A"}, "no es un rol"),
        ({"action": "add-group", "label": "Coro"}, "no es un grupo"),
        ({"action": "add-role", "new_label": "CORO"}, "«Coro» ya existe"),
        ({"action": "add-group", "new_label": "7A", "label": "2A"}, "no las dos cosas"),
        ({"action": "add-group", "new_label": "7A, 7B"}, "no puede llevar coma"),
        ({"action": "remove-group", "new_label": "7A"}, "Indica el rol o el grupo"),
        ({"action": ""}, "Elige"),
    ):
        refused = page.submit(scope="all", **fields)
        assert (refused.status, words in refused.alerts[0]) == (400, True), fields
    assert site.rows("labels") == before
    finished(page.submit(scope="all", action="add-group", new_label="7A"))
    assert column(console("/people", q="iker"), "group") == ["5A · 7A"]


@pytest.mark.slow
def test_giving_a_teachers_role_asks_first_and_a_teacher_learns_no_names(school, console):
    school.change(policy={"teacher_roles": ["DOCENTE"]})
    question = console("/people", q="blas").submit(action="add-role", scope="all", label="DOCENTE")
    assert question.root.all(name="confirmed")
    page = console("/people", "tutor")
    target, preset = page.form("action")
    assert page.browser.post(target, preset | {"action": "add-role", "new_label": "coro"}).status == 403
