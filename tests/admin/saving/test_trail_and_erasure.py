"""The trail knows people by id, and erasure leaves nothing that names them."""

import pytest

from idp.accounts.passwords.hashing import Hasher
from idp.accounts.people import Profile
from idp.admin.actor import Actor
from idp.admin.people.provisioning import make_admin
from idp.store.columns import metadata
from idp.store.vault import Vault
from tests.admin.conftest import finished
from tests.support.processes import at_once
from tests.support.schools import user

ZOE = {"given_name": "Zacarias", "family_name": "Quirogax", "phone": "8095550177", "external_id": "EXP-7788"}
TRACES = ("zquiroga", "zacarias", "quirogax", "5550177", "exp-7788", "antiguo.nombre", "127.9.8.7")
LIST = b"usuario,nombres,apellidos\nzquiroga,Zacarias Jose,Quirogax\nnuevo,Otro,Distinto"


@pytest.fixture
def traces(site, monkeypatch):
    """Searches every row of every table, with what is encrypted in the clear."""
    plain, seal = {}, Vault.seal

    def noted(vault, data, *context):
        plain[sealed := seal(vault, data, *context)] = data
        return sealed

    def search():
        cells = [(name, cell) for name in metadata.tables for row in site.rows(name) for cell in row]
        texts = [(name, repr(plain.get(cell, cell) if isinstance(cell, bytes) else cell)) for name, cell in cells]
        return {(name, word) for name, text in texts for word in TRACES if word in text.lower()}

    monkeypatch.setattr(Vault, "seal", noted)
    return search


def test_a_namesake_takes_none_of_an_admins_actions_with_them(school, api, console):
    marta, iker = api.id_of("directora"), api.id_of("iker")
    console(f"/people/{iker}").press("Desactivar")
    console(f"/people/{marta}/edit").submit(username="m.reyes", email="m.reyes@norte.example")
    namesake = api("POST", "/users", {"username": "directora"}).json()["id"]
    assert api.get("/audit", person="directora", event="account.disabled")["total"] == 0
    api("DELETE", f"/users/{namesake}")
    (entry,) = api.get("/audit", person="m.reyes", event="account.disabled")["items"]
    assert (entry["actor"], entry["actor_id"], entry["address"]) == ("directora", marta, "127.0.0.1")
    assert "por directora (ahora m.reyes)" in console("/audit", event="account.disabled").text


def test_an_erased_admin_is_nowhere_in_the_database(site, school, api, console, traces):
    school.change(users=[user("antiguo.nombre", roles=["idp:admin"], **ZOE)])
    browser = school.attempt("antiguo.nombre", browser=site.browser("127.9.8.7")).browser
    browser.site, zoe = site, api.id_of("antiguo.nombre")
    school.open(f"/admin/people/{api.id_of('iker')}", browser).press("Desactivar")
    finished(school.open("/admin/people", browser).submit(action="unlock", scope="all"))
    api("PATCH", f"/users/{zoe}", {"username": "zquiroga", "email": "zquiroga@norte.example"})
    with school.inside() as tenant:
        make_admin(Actor.command_line(tenant), Profile(username="zquiroga"))
    preview = api.finished(api("POST", "/imports", data=LIST, params={"dry_run": "true"}))
    api.finished(api("POST", "/imports", data=LIST))
    for action in ("approve", "reset"):
        cards = api.finished(api("POST", "/bulk", {"action": action, "ids": [zoe, api.id_of("olga")]}))
    waiting = api("POST", "/imports", data=LIST, params={"dry_run": "true"})
    school.forgot("zquiroga"), site.mails()
    assert {table for table, _word in traces()} >= {"accounts", "audit_events", "jobs", "job_results"}

    erasure = finished(console("/people").submit(action="erase", id=zoe).press("Eliminar"))
    api.finished(waiting)
    assert (erasure.notices, traces()) == (["Hecho para 1 persona"], set())
    assert [card["login"] for card in api.get(f"/jobs/{cards['id']}")["result"]["cards"]] == ["olga"]
    assert "Load it again" in api("POST", f"/jobs/{preview['id']}/apply").json()["detail"]
    (entry,) = api.get("/audit", event="account.disabled")["items"]
    assert (entry["username"], entry["actor"]) == ("iker", f"erased {zoe}")


def test_nor_is_one_who_erased_herself(site, school, api, traces):
    school.change(users=[user("zquiroga", roles=["idp:admin"], **ZOE)])
    page = school.open(f"/admin/people/{api.id_of('zquiroga')}", school.signed_in("zquiroga"))
    page.press("Eliminar").press("Eliminar")
    assert (api.get("/audit", event="account.erased")["total"], traces()) == (1, set())


def test_nor_an_operator_in_the_schools_that_she_changed(site, school, traces):
    people = [user(name, roles=["idp:admin"]) for name in ("zquiroga", "raiz")]
    operators = site.school("operators", users=people)
    operators.open("/admin/school/norte", operators.signed_in("zquiroga")).submit(name="Otro")
    assert "operator zquiroga" in [row.actor for row in school.trail()]
    page = operators.open("/admin/people", operators.signed_in("raiz"), q="zquiroga").click("Ángela")
    page.press("Eliminar").press("Eliminar")
    assert traces() == set()


def test_the_export_of_the_trail_has_the_actors_id_last(api, console):
    console("/policy/locks").submit(max_attempts="4")
    header, row = api("GET", "/audit.csv", params={"event": "configuration.changed"}).text.splitlines()[:2]
    assert (header.split(",")[-1], row.split(",")[-1].strip('"')) == ("actor_id", api.id_of("directora"))


def test_nor_one_whose_sign_in_was_under_way(site, school, api, traces, monkeypatch):
    school.change(users=[user("zquiroga", **ZOE)])
    zoe, verify = api.id_of("zquiroga"), Hasher.verify

    def overtaken(*arguments):
        at_once([lambda: api("DELETE", f"/users/{zoe}")])
        return verify(*arguments)

    monkeypatch.setattr(Hasher, "verify", overtaken)
    school.attempt("zquiroga", "equivocada", site.browser("127.9.8.7"))
    assert traces() != set()
    site.wait(minutes=1), site.do_chores()
    assert (traces(), site.rows("erasures")) == (set(), [])


def test_work_that_was_waiting_neither_names_them_nor_brings_them_back(school, api, traces):
    school.change(users=[user("zquiroga", **ZOE)])
    waiting = api("POST", "/imports", data=LIST)
    api("POST", "/bulk", {"action": "unlock", "ids": ["zquiroga@norte.example"]})
    api("DELETE", f"/users/{api.id_of('zquiroga')}")
    assert ("Load it again" in api.finished(waiting)["result"]["error"], traces()) == (True, set())
