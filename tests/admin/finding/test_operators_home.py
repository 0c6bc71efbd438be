import pytest
import sqlalchemy as sa

from idp.accounts.directories.builtin import BuiltInDirectory
from idp.admin.actor import OPERATORS
from idp.errors import DirectoryDown
from idp.store import cache, db
from idp.store.columns import new_id
from idp.tenancy.tables import tenants
from tests.admin.conftest import STAFF
from tests.support.schools import user


@pytest.fixture
def home(site):
    team = site.school(OPERATORS, users=STAFF[:1], clients=[])
    browser = team.signed_in("directora")
    return lambda **query: team.open("/admin", browser, **query)


def schools(page):
    rows = [row for each in page.root.all(class_="rows wrapping schools") for row in each.all("li")]
    return {
        row.all("a")[0].text: (
            [tag.text for tag in row.all("span") if tag.attrs.get("class", "").startswith("tag")],
            [int(number.text) for number in row.all("dd")],
        )
        for row in rows
    }


@pytest.mark.slow
def test_each_school_shows_its_health_and_those_in_trouble_come_first(site, home):
    well = site.school("alba", name="<u>Álamo</u>", users=[STAFF[0], user()], clients=[])
    troubled = site.school("sur", users=[user(), user("baja", roles=["idp:admin"], status="disabled")], clients=[])
    site.school("este", users=[], clients=[], enabled=False)
    well.signed_in(), well.attempt("ana", "wrong"), well.attempt("nadie", "wrong")
    site.smtp.recipient_reply = "550 no"
    troubled.forgot(), site.deliver()
    assert list(schools(home()).items()) == [
        ("Colegio del Sur", (["Sin administrador", "1 mensaje no se ha entregado"], [2, 0, 0])),
        ("<u>Álamo</u>", (["En orden"], [2, 1, 2])),
        ("Colegio del Este", (["Colegio desactivado", "Sin administrador"], [0, 0, 0])),
    ]
    assert (list(schools(home(q="alamo"))), home(page="x").status) == (["<u>Álamo</u>"], 400)


@pytest.mark.slow
def test_a_directory_that_fails_is_shown_for_a_while_each_time(site, home, monkeypatch):
    school = site.school(users=STAFF[:1], clients=[])

    def fail(*_arguments):
        raise DirectoryDown("no answer")

    for attempt in (school.attempt, school.forgot):
        with monkeypatch.context() as patch:
            patch.setattr(BuiltInDirectory, "find", fail)
            assert attempt().status == 503
        assert "falló" in schools(home())["Colegio del Norte"][0][0]
        site.wait(minutes=16)
        assert schools(home())["Colegio del Norte"][0] == ["En orden"]


@pytest.mark.slow
def test_a_thousand_schools_take_no_more_statements_than_one(site, home, monkeypatch):
    monkeypatch.setattr(cache, "POLL_SECONDS", 60)
    monkeypatch.setattr("idp.login.flow.browser_session.mark_used", lambda _tenant, session: session)
    site.school(users=[], clients=[])
    model, sent = site.rows("tenants")[0]._asdict() | {"sealed_sections": None}, []

    def statements():
        home()
        sent.clear()
        sa.event.listen(engine, "before_cursor_execute", note := lambda *call: sent.append(call[2]))
        try:
            home()
        finally:
            sa.event.remove(engine, "before_cursor_execute", note)
        return len(sent)

    with site.flask.app_context():
        engine = db.database().engine
    with_one = statements()
    with site.flask.app_context(), db.transaction():
        for n in range(999):
            db.insert(tenants, **model | {"id": new_id(), "guid": new_id(), "slug": f"s{n}", "name": f"Liceo {n:03}"})
    assert statements() == with_one
    assert ("1 a 10 de 1000" in home().text, next(iter(schools(home().click("Siguiente"))))) == (True, "Liceo 009")
    assert list(schools(home(page=5000)))[-1] == "Liceo 998"
