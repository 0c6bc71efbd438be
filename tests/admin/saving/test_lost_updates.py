"""Two people change the same school at once, and neither undoes the other."""

import random

import pytest

from idp.admin.rosters import importing
from tests.admin.conftest import Api, staffed
from tests.sign_in.conftest import Provider
from tests.support.processes import at_once
from tests.support.schools import user
from tests.support.site import School, Site

pytestmark = pytest.mark.slow


@pytest.fixture
def luis(school, api):
    school.change(users=[user("luis", roles=["DOCENTE", "idp:admin"])])
    return f"/users/{api.id_of('luis')}"


@pytest.fixture
def other(site, school, monkeypatch):
    """The API of a second worker, whose cache would never expire by itself."""
    monkeypatch.setattr("idp.store.cache.POLL_SECONDS", 3600)
    second = Site(site.home, site.settings.database_url, site.smtp, site.phones)
    (api := Api(School(second, "norte", school.issuer))).get("/settings"), api.get("/clients")
    yield api
    second.close()


def form_of(console, path):
    return console(path.replace("/users", "/people") + "/edit")


def test_an_open_form_does_not_give_back_a_rank(api, console, luis):
    form = form_of(console, luis)
    api("PATCH", luis, {"roles": ["DOCENTE"], "username": "l.paz", "phone": "8095550100"})
    assert form.submit(family_name="Paz", roles="DOCENTE, CORO", ranks=["idp:admin", "idp:teacher"]).notices
    now = api.get(luis)
    assert (now["family_name"], now["username"], now["phone"]) == ("Paz", "l.paz", "+18095550100")
    assert now["roles"] == ["CORO", "DOCENTE", "idp:teacher"]


def test_a_true_conflict_is_shown_with_what_was_typed_and_saving_again_settles_it(api, console, luis):
    form = form_of(console, luis)
    api("PATCH", luis, {"family_name": "Suyo", "roles": ["DOCENTE"]})
    page = form.submit(family_name="Mío", given_name="Luis")
    assert (page.status, page.alerts[1], api.get(luis)["given_name"]) == (
        409,
        "Otra persona lo ha cambiado a: Suyo",
        "Ángela",
    )
    assert [page.field(name)["value"] for name in ("family_name", "given_name")] == ["Mío", "Luis"]
    page.press("Guardar")
    assert api.get(luis).items() >= {"family_name": "Mío", "given_name": "Luis", "roles": ["DOCENTE"]}.items()


def test_a_refused_form_does_not_forget_what_it_first_showed(api, console, luis):
    page = form_of(console, luis).submit(email="no", family_name="Paz")
    api("PATCH", luis, {"roles": []})
    page.submit(email="")
    assert api.get(luis).items() >= {"family_name": "Paz", "email": None, "roles": []}.items()


def test_taking_away_a_role_that_was_renamed_meanwhile_is_a_conflict(api, console, luis):
    form = form_of(console, luis)
    api("PATCH", "/roles", {"name": "DOCENTE", "new_name": "PROFESOR"})
    assert form.submit(roles="").status == 409


def test_two_narrowings_never_add_up_to_an_application_for_everyone(api, console):
    api("PATCH", "/clients/notas", {"required_roles": ["A", "B"]})
    form = console("/application/notas/edit")
    api("PATCH", "/clients/notas", {"required_roles": ["A"]})
    assert (form.submit(required_roles="B").status, api.get("/clients/notas")["required_roles"]) == (409, ["A"])


@pytest.mark.parametrize(
    ("path", "first", "second"),
    [
        ("/policy/passwords", {"history": "3"}, {"min_length": "11"}),
        ("/branding", {"name": "Otro"}, {"color": "#112233"}),
        ("/challenge", {"site_key": "clave"}, {"version": "3"}),
        ("/role-rules?role=DOCENTE", {"require_upper": "no"}, {"min_length": "11"}),
        ("/providers?id=centro", {"domains": "otro.example"}, {"roles": "CORO"}),
        ("/areas?id=1", {"name": "Otra"}, {"bot": "7"}),
        ("/application/notas/edit", {"required_roles": "CORO"}, {"description": "Texto"}),
        ("/school/sur", {"name": "Otro"}, {"locale": "en"}),
    ],
)
def test_every_form_saves_only_what_was_changed(site, receiver, path, first, second):
    site.school("sur", users=[], clients=[])
    keys = {
        "upstream": [Provider(receiver).upstream | {"id": "centro"}],
        "compat": {"chat": {"area": [{"id": 1, "name": "A"}]}},
    }
    school = site.school("operators", users=[user(roles=["DOCENTE", "idp:admin"])], **keys)
    browser, url = school.signed_in(), f"{school.issuer}/admin{path}"
    mine, theirs, late = (browser.get(url) for _tab in range(3))
    assert mine.submit(**first).notices == theirs.submit(**second).notices == late.press("Guardar").notices != []
    shown = browser.get(url).form("seen")[1]
    assert all(shown[name] in (value, [value, ""]) for name, value in (first | second).items())
    assert late.submit(**dict.fromkeys(first, "yes" if "role-rules" in path else "4")).status == 409


def test_a_secret_is_not_saved_beside_someone_elses_new_key(console):
    mine, theirs = console("/challenge"), console("/challenge")
    assert theirs.submit(provider="turnstile", site_key="suya", secret="su-secreto").notices
    page = mine.submit(secret="mi-secreto")
    assert (page.status, page.field("site_key")["value"], bool(page.submit(secret="otro").notices)) == (
        409,
        "suya",
        True,
    )


def test_a_form_for_something_deleted_meanwhile_brings_nothing_back(api, console, luis):
    api("POST", "/clients", {"client_id": "movil", "name": "M", "public": True, "redirect_uris": ["a.b:/c"]})
    forms = [console("/application/movil/edit"), console("/role-rules", role="CAMPAÑA")]
    api("DELETE", "/clients/movil"), api("DELETE", "/roles", params={"name": "CAMPAÑA"})
    assert (forms[0].submit(name="N").status, forms[1].submit(min_length="5").status) == (404, 400)
    assert (api("GET", "/clients/movil").status_code, api.get("/settings")["role_policy"]) == (404, {})


@pytest.mark.parametrize("seen", ["", "[", "[]", "[" * 9000, '{"roles": 5, "family_name": {}, "groups": [[]], "x": 1}'])
def test_a_garbled_record_of_what_was_shown_counts_as_none(api, console, luis, seen):
    assert form_of(console, luis).submit(seen=seen, family_name="Paz").notices
    assert api.get(luis).items() >= {"family_name": "Paz", "roles": ["DOCENTE", "idp:admin"]}.items()


def test_edits_of_different_things_all_survive_in_any_order(api, console, luis):
    chance, names = random.Random(14), ["given_name", "family_name", "external_id", *["roles", "groups"] * 2]
    for turn in range(4):
        forms, expected = [(name, form_of(console, luis)) for name in chance.sample(names, 5)], api.get(luis)
        for number, (name, form) in enumerate(forms):
            word, is_list = f"N{turn}{number}", name in ("roles", "groups")
            assert form.submit(**{name: [*form.form(name)[1][name], word] if is_list else word}).notices
            expected[name] = sorted([*expected[name], word]) if is_list else word
        assert api.get(luis) == expected


def test_patches_that_reach_different_workers_are_all_kept(api, other):
    api("PATCH", "/settings", {"name": "Otro", "policy": {"max_attempts": 3}})
    api("PATCH", "/clients/notas", {"require_mfa": True})
    assert other.get("/settings")["name"] == "Otro"
    other("PATCH", "/settings", {"policy": {"min_length": 11}}), other("PATCH", "/clients/notas", {"name": "N"})
    settings, notas = api.get("/settings"), api.get("/clients/notas")
    assert (settings["name"], settings["policy"]["max_attempts"], settings["policy"]["min_length"]) == ("Otro", 3, 11)
    assert (notas["require_mfa"], notas["name"]) == (True, "N")


def test_so_are_those_that_arrive_together(school, api, other, luis):
    keys = ["max_attempts", "min_length", "history", "expiry_months", "captcha_after", "session_hours"]
    api("PATCH", "/settings", {"policy": {"attributes": keys}})
    apis = dict(zip(keys, [Api(each.school) for each in (api, other) * 3], strict=True))
    for call in (
        lambda key: ("PATCH", "/settings", {"policy": {key: 9}}),
        lambda key: ("PATCH", luis, {"attributes": {key: "9"}}),
        lambda key: ("POST", "/users", {"username": "luis", "groups": [key], "send": False}),
    ):
        assert all(at_once([lambda key=key, call=call: apis[key](*call(key)).ok for key in keys]))
    person, policy = api.get(luis), api.get("/settings")["policy"]
    assert [(policy[key], person["attributes"][key], key in person["groups"]) for key in keys] == [(9, "9", True)] * 6


@pytest.mark.parametrize(
    ("path", "key"),
    [("/settings", "name"), ("/clients/notas", "name"), ("/users/ana", "given_name"), ("/tenants/sur", "name")],
)
def test_if_match_lets_one_of_two_writers_through(site, path, key):
    site.school("sur", users=[], clients=[])
    api = Api(school := staffed(site, "operators"))
    path = path.replace("ana", api.id_of("ana"))
    read = {"If-Match": api("GET", path).headers["ETag"]}
    school.signed_in()
    apis = {name: Api(school) for name in ("Uno", "Dos")}
    replies = at_once([lambda name=name: apis[name]("PATCH", path, {key: name}, headers=read) for name in apis])
    won, lost = sorted(replies, key=lambda reply: reply.status_code)
    assert (won.status_code, lost.status_code, api.get(path)[key]) == (200, 412, won.json()[key])
    assert api("GET", path).headers["ETag"] == won.headers["ETag"] != read["If-Match"]
    for tag, status in (("*", 200), ("W/" + won.headers["ETag"], 200), ("", 412), ('"', 412)):
        assert api("PATCH", path, {}, headers={"If-Match": tag}).status_code == status
    if path.startswith(("/users", "/clients")):
        assert api("DELETE", path, headers=read).status_code == 412


def test_a_list_does_not_give_back_a_rank_taken_while_it_was_read(api, luis, monkeypatch):
    plan = importing.make_plan

    def overtaken(*arguments):
        made = plan(*arguments)
        at_once([lambda: api("PATCH", luis, {"roles": ["DOCENTE"]})])
        return made

    monkeypatch.setattr(importing, "make_plan", overtaken)
    assert api.finished(api("POST", "/imports", data=b"usuario,rol\nluis,CORO"))["state"] == "failed"
    assert api.get(luis)["roles"] == ["DOCENTE"]


def test_the_console_marks_what_a_file_manages_and_nothing_else(school, api, console):
    def marks(path):
        return [each.text for each in console(path).root.all() if "data-managed" in each.attrs]

    own = api("POST", "/users", {"username": "nueva"}).json()["id"]
    api("POST", "/clients", {"client_id": "movil", "name": "M", "public": True, "redirect_uris": ["a.b:/c"]})
    api("POST", "/webhooks", {"url": "https://propio.example/"})
    for path in (
        f"/people/{own}",
        f"/people/{own}/edit",
        "/application/movil/edit",
        "/webhooks",
        "/role-rules?role=DOCENTE",
    ):
        assert marks(path) == []
    hook = {"url": "https://archivo.example/", "secret": "whsec_" + "A" * 44}
    school.change(role_policy={"CORO": {"min_length": 9}}, webhook=[hook])
    ana = f"/people/{api.id_of('ana')}"
    for path in (
        "/policy",
        "/challenge",
        "/application/notas",
        "/application/notas/edit",
        "/webhooks",
        ana,
        "/role-rules?role=DOCENTE",
    ):
        assert len(marks(path)) == 1
    (branding,), (person,) = marks("/branding"), marks(f"{ana}/edit")
    assert ("Nombre del colegio" in branding, "Color" in branding, "Roles" in person, "Teléfono" in person) == (
        True,
        False,
    ) * 2
