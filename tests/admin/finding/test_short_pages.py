"""What a page folds or leaves out to stay short can still be reached."""

import pytest

from idp.audit.source import Source
from idp.audit.trail import Event, record
from tests.admin.activity.test_sentences import entries

EDIT = "/application/notas/edit"


def fold_of(page):
    (fold,) = page.root.all(class_="form-fold")
    return fold


def test_a_sign_in_takes_one_row_and_its_session_is_found_by_the_filter(console, api):
    log = console("/audit").text
    assert ("(directora) inició sesión" in log, "Se abrió una sesión" in log) == (True, False)
    assert "Se abrió una sesión" in console("/audit", event="session.started").text
    assert "session.started" in [each["event"] for each in api.get("/audit")["items"]]
    assert "session.started" in console("/audit.csv").text


def test_the_log_has_short_pages_and_the_api_keeps_its_own(school, console, api):
    with school.inside() as tenant:
        for _each in range(20):
            record(tenant, Event.KEYS_ROTATED, Source())
    assert [len(entries(console("/audit", event=Event.KEYS_ROTATED.value, page=page))) for page in (1, 2)] == [15, 5]
    assert len(api.get("/audit", event=Event.KEYS_ROTATED.value)["items"]) == 20


def test_an_entry_with_many_changes_folds_them(console, api):
    rules = {
        "min_length": 13,
        "history": 7,
        "max_attempts": 9,
        "idle_minutes": 41,
        "session_hours": 7,
        "audit_days": 99,
    }
    assert api("PATCH", "/settings", {"policy": rules}).ok
    (log,) = console("/audit").root.all(class_="rows plain-top log")
    assert [len(each.all("li")) for each in log.all("details") if "Ver los 6 cambios" in each.text] == [6]


def test_the_installers_fields_are_folded_and_still_posted(console):
    form = console(EDIT)
    fold = fold_of(form)
    assert "open" not in fold.attrs
    assert [bool(fold.all(name=name)) for name in ("redirect_uris", "require_pkce", "home_url")] == [True, True, False]
    assert not fold.all("button")
    assert form.submit(audience="https://notas.example/api").notices
    assert console(EDIT).root.all(name="audience")[0]["value"] == "https://notas.example/api"


@pytest.mark.parametrize(
    ("typed", "opens"), [({"redirect_uris": "nada"}, True), ({"redirect_uris": ""}, True), ({"name": ""}, False)]
)
def test_the_fold_opens_for_an_error_of_its_own(console, typed, opens):
    answer = console(EDIT).submit(**typed)
    assert (answer.status, "open" in fold_of(answer).attrs) == (400, opens)


@pytest.mark.parametrize(("name", "opens"), [("audience", True), ("description", False)])
def test_the_fold_opens_for_a_conflict_of_its_own(console, name, opens):
    late = console(EDIT)
    console(EDIT).submit(**{name: "https://uno.example"})
    answer = late.submit(**{name: "https://dos.example"})
    assert (answer.status, "open" in fold_of(answer).attrs) == (409, opens)


def test_a_long_list_of_what_a_file_sets_is_folded(console):
    (note,) = (each for each in console(EDIT).root.all() if "data-managed" in each.attrs)
    (names,) = note.all("details")[0].all("p")
    count = len(names.text.split("; "))
    assert note.all("summary")[0].text == f"Un archivo de configuración fija {count} de estos ajustes."
    assert "Exigir PKCE" in names.text
