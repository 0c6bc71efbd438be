"""The same steps from the command, the API and the console."""

import csv
import io

import pytest

from tests.admin.conftest import finished
from tests.rosters.lists import by_name, everyone, imported, load
from tests.rosters.test_school_year import disabled, listing
from tests.support.commands import InProcessInstallation

pytestmark = pytest.mark.slow

CLASH = "Usuario;Apellidos;Nombres;Correo;Teléfono\niker;Soto;Irene;casa@x.example;=1+1"


@pytest.fixture
def users(site, school):
    commands = InProcessInstallation(site.home, site.settings.database_url)

    def run(verb, *arguments, data=None):
        if data is not None:
            (file := site.home / "lista.csv").write_text(data)
            arguments = (file, *arguments)
        return commands.run("users", verb, *arguments, "--tenant", "norte")

    return run


def test_the_command_prints_the_mapping_and_says_how_to_answer(site, school, users):
    asked = users("import", "--problems", site.home / "problemas.csv", data=CLASH + "\x1b[2J")
    assert (asked.returncode, "--same 2, --new 2 or --skip 2" in asked.stderr) == (1, True)
    assert ("  Correo = email, such as “casa@x.example”" in asked.stdout, "\x1b" in asked.stdout) == (True, False)
    assert [row[0] for row in csv.reader(io.StringIO((site.home / "problemas.csv").read_text()))][-2:] == ["2", "2"]
    done = users("import", "--new", "2", "--column", "correo=guardian_email", "--role", "Coro", data=CLASH)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "1 created, 0 changed, 0 unchanged, 0 refused.")
    irene = next(each for each in everyone(school) if each["given_name"] == "Irene")
    assert (irene["username"], irene["guardian_email"], irene["roles"]) == ("i.soto", "casa@x.example", ["Coro"])
    assert "Correo = guardian_email (as last time)" in users("import", "--dry-run", data=CLASH).stdout


def test_a_year_by_command(school, users):
    users("import", data=listing(*range(8), classes=("3C", "4C")))
    before = everyone(school)
    short = listing(0, 4, classes=("3C", "4C"))
    assert "add --yes" in users("import", "--missing", "disable", data=short).stderr
    assert (users("import", "--missing", "disable", "--yes", data=short).returncode, len(disabled(school))) == (0, 6)
    guessed = users("move-up", "--suggested")
    assert ("--class 3C=4C" in guessed.stdout, "nobody is disabled on a guess" in guessed.stderr) == (True, True)
    assert users("move-up", "--class", "3C=4C", "--leaving", "4C").returncode == 0
    assert (by_name(school, "groups")["Irene Soto"], len(users("history").stdout.splitlines())) == (["4C"], 3)
    assert [users("undo").returncode for _time in range(2)] == [0, 0]
    assert everyone(school) == before


@pytest.mark.parametrize("name", ["plantilla.xlsx", "plantilla.csv"])
def test_every_column_of_the_template_is_read(site, school, users, tmp_path, name):
    assert users("template", tmp_path / name).returncode == 0
    (layout,) = load(school, (tmp_path / name).read_bytes()).layouts
    assert [column.field for column in layout.columns] == [
        *("external_id", "family_name", "given_name", "roles", "groups", "email", "guardian_email", "phone", "username")
    ]
    assert "exists" in users("template", tmp_path / name).stderr


def test_the_api_revises_confirms_moves_and_undoes(school, api):
    def then(path, body=None, **params):
        return api.finished(api("POST", path, body, params=params))

    imported(school, listing(*range(8), classes=("3C", "4C")))
    before = everyone(school)
    first = api.finished(api("POST", "/imports?dry_run=true", data=listing(0, 4, classes=("4C", "4C")).encode()))
    preview = then(f"/jobs/{first['id']}/revise", {"missing": "disable", "whole_groups": ["3C", "4C"]})
    assert preview["result"]["lines"][-1]["changes"] == [{"field": "Group", "old": "3C", "new": "4C"}]
    assert api("POST", f"/jobs/{preview['id']}/apply").status_code == 409
    assert then(f"/jobs/{preview['id']}/apply", confirm="true")["result"]["to_disable"] == 6
    assert then(f"/jobs/{then('/moves', {'classes': {'4C': '5C'}})['id']}/apply")["result"]["to_change"] == 2
    for run in api.get("/imports")[:2]:
        undoing = then(f"/imports/{run['id']}/undo")
        assert then(f"/jobs/{undoing['id']}/apply")["result"]["applied"]
    assert everyone(school) == before


def test_the_console_asks_and_never_imports_what_it_has_not_shown(school, console):
    asked = finished(console("/import").upload("file", CLASH.encode()))
    assert ("¿Es la misma persona?" in asked.text, "Importar" in [each.text for each in asked.root.all("button")]) == (
        True,
        False,
    )
    problems = asked.click("Descargar los problemas").response.content.decode()
    assert "Iker Núñez (iker), que se llama de otra forma" in problems
    ready = finished(asked.press("Actualizar la vista previa", **{"answer-0": "new"}))
    revised = finished(ready.press("Importar", new_role="Coro"))
    assert (revised.title, "Cambiaste algo" in revised.notices[0], len(everyone(school))) == ("Vista previa", True, 5)
    done = finished(revised.press("Importar"))
    assert by_name(school, "roles")["Irene Soto"] == ["Coro"]
    assert finished(finished(done.press("Deshacer")).press("Deshacer")).notices == ["Ya está deshecho"]
    assert len(everyone(school)) == 5


def test_the_preview_is_filtered_and_asks_again_before_disabling_many(school, console):
    imported(school, listing(*range(8), classes=("3C", "4C")))
    first = finished(console("/import").upload("file", listing(0, 4, classes=("4C", "4C")).encode()))
    preview = finished(first.press("Actualizar la vista previa", missing="disable", whole_groups=["3C", "4C"]))

    def names(**filters):
        (found,) = preview.browser.get(preview.url, filters).root.all(class_="rows lines")
        return [each.text.split()[0] for each in found.all("strong")]

    assert (names(kind="changed"), names(q="MENA"), names(kind="disabled", group="4C")) == (
        ["Irene"],
        ["Leo"],
        ["Sara", "Iván", "Hugo"],
    )
    question = preview.press("Importar")
    assert ("6 de las 8 personas" in question.text, disabled(school)) == (True, [])
    finished(question.press("Sí, continuar"))
    assert len(disabled(school)) == 6


def test_a_choice_that_fails_leads_back_to_the_earlier_preview(console):
    first = finished(console("/import").upload("file", b"Alumno\nIrene Soto Paz"))
    failed = finished(first.press("Actualizar la vista previa", missing="disable"))
    assert ("no tiene roles ni grupos" in failed.alerts[0], failed.click("Volver").url) == (True, first.url)
