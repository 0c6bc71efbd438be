"""Leavers, moving up a year, and undoing."""

from datetime import timedelta

import pytest

from idp import clock
from idp.admin.actor import Actor
from idp.admin.people import actions
from idp.admin.people.erasure import erase
from idp.admin.rosters import undoing
from idp.admin.rosters.applying import Terms
from idp.admin.rosters.moving import Move, move_up, suggested_move
from idp.errors import Conflict, Missing, Problem
from tests.admin.conftest import Api, staffed
from tests.rosters.lists import by_name, everyone, imported, lines, load
from tests.rosters.test_layouts import book
from tests.support.schools import user

PUPILS = ["Irene Soto", "Bruno Vega", "Eva Gil", "Leo Mena", "Olga Ruiz", "Hugo Sanz", "Sara Mora", "Iván Pinto"]


def listing(*numbers, classes=("5A", "6A"), role="ESTUDIANTE"):
    rows = (f"{70 + at};{PUPILS[at]};{role};{classes[at // 4]}" for at in numbers)
    return "\n".join(["Código;Alumno;Rol;Curso", *rows])


def disabled(school):
    return [name for name, status in by_name(school, "status").items() if status == "disabled"]


def move(school, classes, confirmed=True, **more):
    with school.inside() as tenant:
        return move_up(Actor.command_line(tenant), Move(classes=classes, **more), Terms(False, confirmed=confirmed))


def undo(school, report, dry_run=False):
    with school.inside() as tenant:
        return undoing.undo_run(Actor.command_line(tenant), report.run_id, Terms(dry_run))


@pytest.fixture
def year(site):
    staff = [
        user("jefa", given_name="Jefa", roles=["idp:admin", "ESTUDIANTE"]),
        user("tutor", given_name="Tutor", roles=["DOCENTE", "idp:teacher"]),
    ]
    school = site.school(users=staff)
    school.first = imported(school, listing(*range(8)))
    return school


@pytest.mark.parametrize(
    ("data", "choices", "gone"),
    [
        (listing(0, 1, 2, 4, 5, 6), {}, ["Iván Pinto", "Leo Mena"]),
        (listing(0, 1, 2), {}, ["Leo Mena"]),
        (listing(0, 1, 2, classes=["7A"]), {}, ["Leo Mena"]),
        (listing(0, 1, 2, 3) + "\n74;Olga Ruiz;ESTUDIANTE;5A", {}, []),
        (listing(0, 1, 2) + "\n73;Leo Mena;ESTUDIANTE;6A", {}, []),
        (listing(0, 1, 2, 3) + "\n99;Nueva Maestra;DOCENTE;5A", {}, []),
        (listing(0, 1, 2) + "\nTotal;73", {}, ["Leo Mena"]),
        (listing(0, 1, 2, 4, 5, 6), {"whole_groups": ["6a"]}, ["Iván Pinto"]),
        (listing(0, 1, 2, 3, 4, 5), {"whole_roles": ["ESTUDIANTE"]}, ["Iván Pinto", "Sara Mora"]),
    ],
    ids=["both", "one", "moved up", "one came", "one went", "a teacher", "a total", "a named class", "a named role"],
)
def test_only_those_missing_from_what_the_list_covers_are_disabled(year, data, choices, gone):
    assert imported(year, data, **choices).to_disable == 0
    load(year, listing(*range(8)))
    imported(year, data, missing="disable", **choices)
    assert sorted(disabled(year)) == gone


def test_they_can_be_only_shown_or_taken_out_of_their_class(year):
    shown = imported(year, listing(0, 1, 2), missing="show")
    assert [(line.name, line.text) for line in shown.lines] == [
        ("Leo Mena (l.mena)", ""),
        ("Jefa Núñez (jefa)", "A list never touches an administrator."),
    ]
    imported(year, listing(0, 1, 2), missing="remove-from-class")
    groups = by_name(year, "groups")
    assert (groups["Leo Mena"], groups["Jefa Núñez"], groups["Tutor Núñez"], disabled(year)) == ([], ["5A"], ["5A"], [])


@pytest.mark.parametrize(
    ("data", "choices"),
    [
        (book(L=listing(0, 1, 2, 3), hidden=[5]), {}),
        (listing(0, 1, 2, 3), {"answers": {"5": "skip"}}),
        (listing(0, 1, 2) + "\n73;Otro Nombre;ESTUDIANTE;5A", {"answers": {"all": "skip"}}),
        (listing(0, 1, 2) + "\n7,3E+11;Leo Mena;ESTUDIANTE;5A", {"skip_refused": True}),
        (listing(0, 1, 2) + "\n73;Leo;Mena;ESTUDIANTE;5A", {"skip_refused": True}),
        (book(L=listing(0, 1, 2), Otra="73;Leo Mena"), {}),
    ],
    ids=["hidden", "skipped", "a question", "refused", "shifted", "no header"],
)
def test_someone_whose_row_was_only_skipped_is_not_missing(year, data, choices):
    report = imported(year, data, missing="disable", **choices)
    assert (disabled(year), ("", "They may be on a row that was not read.") in lines(report, "missing")) == ([], True)


def test_a_teacher_who_is_also_a_parent_outlasts_the_list_of_parents(site):
    both = [user(name, given_name=name, roles=["DOCENTE", "PADRE"], groups=[]) for name in ("a", "b")]
    others = [user(name, given_name=name, roles=["DOCENTE"], groups=[]) for name in ("c", "d")]
    school = site.school(users=[*both, *others, user("e", given_name="e", roles=["PADRE"], groups=[])])
    imported(school, "Usuario;Rol\na;PADRE, DOCENTE\nf;PADRE\ng;PADRE", missing="disable")
    assert disabled(school) == ["e Núñez"]


def test_an_unusual_share_is_asked_about_again(year):
    report = load(year, listing(0, 4), missing="disable")
    assert (report.applied, report.unusual.startswith("6 of the 9"), disabled(year)) == (False, True, [])
    assert load(year, listing(0, 4), missing="disable", confirmed=True).to_disable == len(disabled(year)) == 6


def test_so_is_a_state_column_that_empties_the_school(empty):
    rows = "".join(f"u{number};Activo\n" for number in range(11))
    imported(empty, "Usuario;Estado\n" + rows)
    report = load(empty, "Usuario;Estado\n" + rows.replace("Activo", "Cancelado"))
    assert ("11 of the school's 11" in report.unusual, disabled(empty)) == (True, [])


def test_a_list_of_nothing_in_particular_cannot_be_whole(year):
    with pytest.raises(Problem, match="Say which ones"):
        load(year, "Código;Alumno", missing="disable")


@pytest.mark.parametrize(
    "expected",
    [
        {"5A": "6A", "5B": "6B", "6A": None},
        {"1ro A": "2do A", "2do A": "3ro A", "3ro A": None},
        {"PRIMERO A": "SEGUNDO A", "SEGUNDO A": None},
        {"901": "1001", "1001": "1101", "1101": None},
        {"3º ESO B": "4º ESO B", "4º ESO A": None},
        {"4 A": "5A", "5A": None},
    ],
)
def test_the_move_that_is_suggested(expected):
    assert suggested_move([*expected, "Coro", "Promoción 2031", "Ruta 7", "Grupo 1", "Inglés B1"]) == expected


def test_moving_up_moves_pupils_once_and_can_be_undone(year):
    before = everyone(year)
    assert "4 of the 8" in move(year, {"5A": "6A", "6A": None}, confirmed=False).unusual
    report = move(year, {"5A": "6A", "6A": None})
    groups = by_name(year, "groups")
    assert [groups[name] for name in PUPILS] == [["6A"]] * 4 + [[]] * 4
    assert (sorted(disabled(year)), groups["Tutor Núñez"], groups["Jefa Núñez"]) == (sorted(PUPILS[4:]), ["5A"], ["5A"])
    assert "less than six months" in move(year, {"6A": "7A"}, confirmed=False).unusual
    undo(year, report)
    assert everyone(year) == before
    assert [len(year.trail(event)) for event in ("roster.moved", "roster.undone")] == [1, 1]
    with pytest.raises(Conflict, match="undone already"):
        undo(year, report)


def test_undoing_an_import_leaves_what_has_changed_since(site, year):
    header = "Código;Usuario;Alumno;Curso;Correo;Estado\n"
    rows = "70;irene;Irene Soto;7A;i@x.example;\n71;bruno;Bruno Vega;7A;;\n72;;Eva Gil;;;Baja\n73;;Leo Mena;;;Baja\n"
    report = imported(year, header + rows + "90;uno;Uno Nuevo;7B;;\n91;dos;Dos Nuevo;7A;;\n92;tres;Tres Nuevo;7A;;")
    imported(year, "Usuario;Curso\nirene;8A\ndos;8A\nb.vega;8A")
    year.admin(actions.enable, "l.mena"), year.admin(actions.disable, "l.mena")
    year.admin(actions.issue_temporary_password, "uno", send=False)
    year.attempt("tres", year.admin(actions.issue_temporary_password, "tres", send=False).password)
    before = site.dump()
    preview = undo(year, report, dry_run=True)
    assert (site.dump() == before, undo(year, report).lines) == (True, preview.lines)
    found = {each["username"]: (each["groups"], each["email"]) for each in everyone(year)}
    assert (found["i.soto"], found["bruno"], "uno" in found) == ((["8A"], None), (["5A"], None), False)
    assert ({"dos", "tres"} <= found.keys(), disabled(year)) == (True, ["Leo Mena"])
    assert "7B" not in [row.name for row in site.rows("labels")]


def test_undoing_follows_a_renamed_class_and_does_not_vouch_for_an_old_address(site):
    school = staffed(site)
    api, ana = Api(school), next(row for row in site.rows("accounts") if row.username == "ana")
    school.change(user=[user("eva", email_standing="proved")])
    report = imported(school, "Usuario;Correo;Curso\neva;otra@x.example;6B")
    assert api("PATCH", "/groups", {"name": "5A", "new_name": "Quinto"}).status_code == 204
    undo(school, report)
    eva = next(row for row in site.rows("accounts") if row.username == "eva")
    assert (eva.email, eva.email_standing, ana.email_standing) == ("eva@norte.example", "proved", "school")
    assert api.get(f"/users/{eva.id}")["groups"] == ["Quinto"]


def test_an_interrupted_undoing_goes_on_where_it_stopped(year, monkeypatch):
    def stop(_done):
        raise KeyboardInterrupt

    monkeypatch.setattr(undoing, "AT_ONCE", 3)
    with year.inside() as tenant, pytest.raises(KeyboardInterrupt):
        undoing.undo_run(Actor.command_line(tenant), year.first.run_id, Terms(False, progress=stop))
    assert (len(everyone(year)), undo(year, year.first).to_remove, len(everyone(year))) == (7, 5, 2)


def test_undoing_never_removes_the_last_admin(empty):
    report = imported(empty, "Usuario;Rol\nana;A\njefa;idp:admin")
    with pytest.raises(Conflict, match="without an administrator"):
        undo(empty, report)
    assert len(everyone(empty)) == 2


def test_a_run_is_one_schools_and_is_forgotten_after_90_days_or_with_its_person(site, year, empty):
    with pytest.raises(Missing):
        undo(empty, year.first)
    imported(year, "Código;Correo\n70;vieja@x.example"), imported(year, "Código;Correo\n70;nueva@x.example")
    year.admin(erase, "i.soto")
    assert "vieja@" not in str(site.dump())
    site.wait(days=91), site.do_chores()
    assert site.rows("roster_runs") == site.rows("roster_steps") == []


def test_people_are_filtered_by_when_they_last_signed_in(site, school):
    school.signed_in("ana"), site.wait(days=40), school.signed_in("iker")
    api, since = Api(school), (clock.now() - timedelta(days=10)).date().isoformat()

    def found(**filters):
        page = api.get("/users", **filters)
        assert page["total"] == len(page["items"])
        return {each["username"] for each in page["items"]}

    assert found(never_signed_in="true") == {"directora", "tutor", "olga"}
    assert found(not_since=since) == {"directora", "tutor", "olga", "ana"}
    assert found(not_since=since, never_signed_in="false") == {"ana"}
    assert found(not_since=since, role="ESTUDIANTE", per_page=1) == {"olga"}
    assert {api("GET", "/users", params={"not_since": day}).status_code for day in ("ayer", "0001-01-01")} == {422}
