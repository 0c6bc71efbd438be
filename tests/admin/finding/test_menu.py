import pytest

from idp.admin.actor import OPERATORS
from tests.admin.conftest import finished, staffed
from tests.support.wording import untranslated

SCHOOLS_ONLY = {"/import", "/move-up", "/classes", "/labels", "/role-rules"}


def paths(element):
    return {link["href"].partition("/admin")[2] for link in element.all("a")}


def menu(page):
    return page.root.all(class_="menu-wide")[0]


def current(page):
    return [link.text for link in menu(page).all("a", **{"aria-current": "page"})]


def test_technical_pages_are_folded_under_one_heading_until_one_is_open(console):
    home, keys = menu(console()), menu(console("/keys"))
    (folded,) = home.all("details")
    assert paths(folded) >= {"/webhooks", "/keys", "/challenge", "/providers"}
    assert paths(home) - paths(folded) >= SCHOOLS_ONLY | {"/people", "/policy"}
    assert ("open" in folded.attrs, "open" in keys.all("details")[0].attrs) == (False, True)
    assert [current(console(path)) for path in ("/policy/locks", "/policy/tokens", "/application/notas")] == [
        ["Reglas de acceso"],
        ["Acceso de las aplicaciones"],
        ["Aplicaciones"],
    ]
    assert console("/people", "tutor").root.all(class_="sections") == []


@pytest.mark.slow
def test_a_job_belongs_where_it_was_started(console, api):
    waiting = console("/import").upload("file", b"Usuario\nnueva")
    move = {"class": "5A", "next": "6A", "roles": "ESTUDIANTE"}
    moving = console("/move-up").submit(**move)
    token = waiting.field("csrf_token")["value"]
    bulk = waiting.browser.post(
        waiting.url.partition("/jobs")[0] + "/bulk", {"csrf_token": token, "action": "unlock", "id": api.id_of("iker")}
    )
    assert ["/jobs/" in page.path for page in (waiting, moving, bulk)] == [True] * 3
    assert current(waiting) == current(finished(waiting)) == ["Importar una lista"]
    assert (current(moving), current(bulk)) == (["Pasar de año"], ["Personas"])


@pytest.mark.slow
def test_an_operator_is_not_offered_what_only_a_school_needs(site):
    team = staffed(site, OPERATORS)
    page = team.open("/admin", team.signed_in("directora"))
    assert (paths(menu(page)) & SCHOOLS_ONLY, current(page)) == (set(), ["Colegios"])
    assert ("Todavía no hay colegios" in page.text, "Carga la lista" in page.text) == (True, False)
    assert not {"/policy/pupils", "/policy/start/primary"} & paths(page.click("Reglas de acceso").root)


@pytest.mark.slow
def test_the_home_page_and_the_rules_show_no_code(console):
    index = console("/policy")
    for path in ("", "/policy", *(path for doors in index.root.all(class_="doors") for path in paths(doors))):
        assert untranslated(console(path).root.all("main")[0], ["Webhooks", "STUDENT"]) == set(), path
