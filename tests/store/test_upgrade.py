"""What commit 8a2d4ad wrote still opens, whole.

released/ holds one invented school as that commit stored it, under the tests' public master key: its SQLite file, its
backup, and what a browser and an application held at that moment.
"""

import gzip
import json
import sqlite3
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pytest

from idp import clock
from idp.settings import Settings
from idp.store.backup import restore
from tests.admin.conftest import Api
from tests.support.databases import scratch_database
from tests.support.files import moved
from tests.support.schools import NEW_PASSWORD, PASSWORD, SECRET
from tests.support.site import School, Site

RELEASED = Path(__file__).parent / "released"
ISSUER = "http://localhost:8000/t/norte"
HELD = json.loads((RELEASED / "schema-0006.json").read_text())


@pytest.fixture(params=["database", "backup"])
def old(request, site, tmp_path, database_kind):
    clock.offset = timedelta(seconds=HELD["written_at"] + 60 - clock.epoch())
    with scratch_database(database_kind if request.param == "backup" else "sqlite") as url:
        if request.param == "backup":
            settings = Settings(home=tmp_path, master_key=SECRET, database_url=url)
            restore(settings, RELEASED / "schema-0006.backup", replace=False)
        else:
            (tmp_path / "data").mkdir()
            stored = gzip.decompress((RELEASED / "schema-0006.sqlite3.gz").read_bytes())
            (tmp_path / "data" / "aldaba.sqlite3").write_bytes(stored)
        yield School(opened := Site(tmp_path, url, site.smtp, site.phones, master_key=SECRET), "norte", ISSUER)
        opened.close()


def test_sessions_tokens_links_and_open_forms_go_on(old):
    browser = old.site.browser()
    browser.session.headers["Cookie"] = f"idp_session_norte={HELD['session']}"
    tokens = old.app.refresh(HELD).json()
    assert (old.app.claims(tokens["id_token"])["name"], old.app.claims(tokens["access_token"])["aud"]) == (
        "Ángela Núñez",
        "notas",
    )
    assert (
        "code"
        in old.application("tercero").authorize(browser, redirect_uri="https://tercero.example/cb?state=fijo").answer
    )
    assert old.app.redeem(old.site.browser().get(HELD["login_url"]).sign_in().answer["code"]).ok
    old.site.browser().get(HELD["confirmation_link"]).submit(current_password=PASSWORD)
    assert old.signed_in("espera@correo.example")
    assert [each["reason"] for each in Api(old).get("/clients/notas/refusals")["items"]] == ["request"]


def test_accounts_keep_their_state_and_only_a_sure_address_matches(old):
    api = Api(old)
    people = {  # An address; its password; what provisioning it answers.
        "ana@norte.example": (PASSWORD, 200),
        "aqui@correo.example": (PASSWORD, 200),  # Registered and confirmed on one device.
        "lejos@correo.example": (PASSWORD, 409),  # Confirmed on another.
        "mano@correo.example": (NEW_PASSWORD, 409),  # Given a password in person.
        "l.gomez@norte.example": (PASSWORD, 409),  # A pupil put it on his own account.
    }
    for address, (password, status) in people.items():
        reply = api("POST", "/users", {"username": "nueva", "email": address, "roles": ["JEFA"]})
        told = old.app.userinfo(old.app.tokens(old.signed_in(address, password))).json()
        assert (reply.status_code, told["email_verified"], "JEFA" in told["roles"]) == (status, True, status == 200)
    assert old.attempt("espera@correo.example").alerts == ["Cuenta no confirmada. Revise su correo electrónico"]
    assert api("POST", "/users", {"username": "m.soto", "email": "m.soto@norte.example"}).status_code == 409


@pytest.mark.slow
def test_an_uncertain_address_is_proved_in_my_account_or_by_a_reset(old):
    site = old.site
    account = old.open("/account", browser := old.signed_in("lejos@correo.example"))
    account.click("Confirma tu correo").submit(current_password=PASSWORD)
    browser.get(site.mails()[-1].link).submit()
    old.forgot("mano@correo.example")
    site.browser().get(site.mails()[-1].link).choose_password("Otra-Clave-58")
    for address in ("lejos@correo.example", "mano@correo.example"):
        assert Api(old)("POST", "/users", {"username": "nueva", "email": address}).status_code == 200


def test_old_entries_of_the_trail_are_linked_to_whoever_had_the_name_then(site, tmp_path):
    (tmp_path / "data").mkdir()
    (path := tmp_path / "data" / "aldaba.sqlite3").write_bytes(
        gzip.decompress((RELEASED / "schema-0006.sqlite3.gz").read_bytes())
    )
    with closing(sqlite3.connect(path)) as stored, stored:
        (tenant, ana), (_, other) = stored.execute(
            "SELECT tenant_id, id FROM accounts ORDER BY username <> 'ana' LIMIT 2"
        )
        link = '{"change":"sign-in link for admin %s"}'
        stored.executemany(
            "INSERT INTO audit_events (tenant_id, occurred_at, address, event, account_id, username, actor, detail)"
            f" VALUES ('{tenant}', {clock.epoch() * 1000}, '127.0.0.1', ?, ?, ?, ?, ?)",
            [
                ("keys.rotated", None, None, '"la jefa"', "{}"),
                ("account.updated", ana, "la jefa", None, '{"changed":["username"]}'),
                ("account.updated", other, "antes", None, '{"changed":["username"]}'),
                ("keys.rotated", None, None, '"la jefa"', "{}"),
                ("account.updated", other, "la jefa", None, '{"changed":["username"]}'),
                ("keys.rotated", None, None, "client gestor", "{}"),
                ("keys.rotated", None, None, "cris", "{}"),  # She was renamed and erased, and a pupil has the name now.
                ("account.erased", "an id", None, "command line", "{}"),
                ("account.created", "a pupil's id", "cris", "command line", "{}"),
                ("keys.rotated", None, None, "nadie", "{}"),
                ("configuration.changed", None, None, "command line", link % "ana"),
                ("configuration.changed", None, None, "command line", link % "ya.borrada"),
            ],
        )
    with closing(Site(tmp_path, None, site.smtp, site.phones, master_key=SECRET)) as opened:
        school = School(opened, "norte", ISSUER)
        acts = [(row.actor, row.actor_id) for row in school.trail("keys.rotated")]
        assert acts == [
            ('"la jefa"', ana),
            ('"la jefa"', other),
            ("client gestor", None),
            ("erased person", None),
            ("nadie", None),
        ]
        links = [(row.account_id, row.username, row.detail) for row in school.trail("configuration.changed")[-2:]]
        assert links == [
            (ana, "ana", {"change": "sign-in link for admin"}),
            (None, None, {"change": "sign-in link for admin"}),
        ]


@pytest.mark.parametrize("old", ["database"], indirect=True)
def test_its_export_changes_nothing_and_moves(old):
    assert moved(old.site).changes[0] == "create tenant norte"
