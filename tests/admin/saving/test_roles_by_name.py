"""A role's rename carries every setting that names it, and nothing is loosened unannounced."""

import pytest

from idp.admin.people import bulk
from tests.admin.conftest import STAFF, pupil
from tests.sign_in.conftest import Provider, badge_of, show_badge
from tests.support.processes import at_once
from tests.support.schools import client, service, user

RULES = {"docente": {"require_mfa": True, "min_length": 12}, "ESTUDIANTE": {"min_length": 4}}


@pytest.fixture
def school(site, receiver):
    people = [STAFF[0], STAFF[1] | {"roles": ["idp:teacher"]}, user(), user("leo", roles=["CAMPAÑA"])]
    return site.school(
        users=[*people, pupil("iker"), pupil("olga", roles=["ESTUDIANTE", "CORO"])],
        clients=[client(required_roles=["CAMPAÑA", "JEFE"]), service("gestor", scopes=["idp:admin"])],
        policy={"badge_roles": ["Estudiante"], "totp": True},
        role_policy=RULES,
        upstream=[Provider(receiver).upstream | {"roles": ["CAMPAÑA", "CORO"]}],
        compat={"chat": {"agent_role": "CAMPAÑA", "admin_role": "DOCENTE"}, "becas": {"roles": ["campaña", "x"]}},
    )


def rename(api, old, new, **more):
    return api("PATCH", "/roles", {"name": old, "new_name": new, **more})


def in_console(console, do, name, new=""):
    page = console("/labels")
    fields = {"kind": "group" if name[0].isdigit() else "role", "name": name, "new_name": new, "do": do}
    return page.browser.post(page.url + "/change", page.form("new_name")[1] | fields)


def roles_of(api, username):
    return api.get(f"/users/{api.id_of(username)}")["roles"]


def test_a_renamed_role_still_needs_its_second_factor(school, api):
    assert rename(api, "DOCENTE", "PROFESOR").status_code == 204
    assert not school.is_signed_in(school.attempt().browser)
    assert api.get("/settings")["role_policy"] == {"PROFESOR": RULES["docente"], "ESTUDIANTE": RULES["ESTUDIANTE"]}


def test_renamed_pupils_keep_their_badges_and_their_teacher(school, console):
    badge = badge_of(school)
    assert in_console(console, "rename", "ESTUDIANTE", "ALUMNADO").notices
    assert (show_badge(school, badge).status, "Iker" in console("/people", "tutor").text) == (200, True)


def test_applications_providers_and_the_json_apis_follow_and_no_token_ends(school, api):
    tokens = school.app.tokens(username="leo", scope="openid offline_access")
    assert rename(api, "CAMPAÑA", "DIFUSIÓN").status_code == 204
    assert school.app.claims(school.app.refresh(tokens).json()["access_token"])["roles"] == ["DIFUSIÓN"]
    assert api.get("/clients/notas")["required_roles"] == ["DIFUSIÓN", "JEFE"]
    with school.inside() as tenant:
        assert (tenant.upstream[0].roles, bool(tenant.upstream[0].secret)) == (["DIFUSIÓN", "CORO"], True)
        assert (tenant.compat.chat.agent_role, tenant.compat.becas.roles) == ("DIFUSIÓN", ["DIFUSIÓN", "x"])
    assert "campaña" not in api("GET", "/settings.toml").text.casefold()


def test_a_role_that_differs_only_in_case_keeps_the_rules_that_they_shared(school, api):
    api("PATCH", f"/users/{api.id_of('leo')}", {"roles": ["Docente"]})
    assert rename(api, "DOCENTE", "PROFESOR").status_code == 204
    assert [school.is_signed_in(school.attempt(name).browser) for name in ("ana", "leo")] == [False, False]


@pytest.mark.parametrize(
    ("new", "gain"), [("JEFE", "It opens Notas"), ("ALUMNO", "pupils' role"), ("CAMPAÑA", "agent")]
)
def test_a_name_that_a_setting_uses_is_not_free_even_if_nobody_has_it(api, new, gain):
    reply = rename(api, "CORO", new)
    assert (reply.status_code, gain in reply.json()["detail"]) == (409, True)
    assert roles_of(api, "olga") == ["CORO", "ESTUDIANTE"]


def test_nor_is_one_with_rules_of_its_own(api):
    api("PATCH", "/settings", {"role_policy": RULES | {"VISITA": {"require_digit": False}}})
    assert "VISITA: It has rules of its own" in rename(api, "DOCENTE", "VISITA").json()["detail"]


def test_the_console_offers_a_merge_and_the_stricter_rules_stay(school, api, console):
    question = in_console(console, "rename", "DOCENTE", "CAMPAÑA")
    assert (question.title, "Exige un segundo paso" in question.text) == ("¿Unir DOCENTE con CAMPAÑA?", True)
    assert roles_of(api, "ana") == ["CAMPAÑA", "DOCENTE"]
    question.press("Unir")
    assert (roles_of(api, "ana"), api.get("/settings")["role_policy"]["CAMPAÑA"]) == (["CAMPAÑA"], RULES["docente"])
    assert "DOCENTE" not in [each["name"] for each in api.get("/roles")["items"]]


def test_a_merge_says_who_becomes_a_pupil_and_never_makes_staff_pupils_by_the_way(api):
    detail = rename(api, "CORO", "ESTUDIANTE").json()["detail"]
    assert ("1 person will have looser rules" in detail, "1 person will now count as a pupil" in detail) == (True, True)
    refused = rename(api, "ESTUDIANTE", "DOCENTE", merge=True)
    assert (refused.status_code, "is a pupils' role and DOCENTE is not" in refused.text) == (409, True)
    assert rename(api, "CORO", "ESTUDIANTE", merge=True).status_code == 204
    assert api.get("/settings")["role_policy"] == RULES


def test_groups_merge_too(api, console):
    api("PATCH", f"/users/{api.id_of('iker')}", {"groups": ["5a"]})
    in_console(console, "rename", "5a", "5A").press("Unir")
    assert api.get("/groups")["items"] == [{"name": "5A", "people": 5}]


def test_a_delete_says_what_depends_on_the_role(school, api, console):
    detail = api("DELETE", "/roles", params={"name": "DOCENTE"}).json()["detail"]
    assert all(words in detail for words in ("1 person will have looser", "second step", "administrator of the chat"))
    question = in_console(console, "delete", "CORO")
    assert ("1 persona contará como estudiante" in question.text, "cuentas nuevas de" in question.text) == (True, True)
    api("PATCH", "/settings", {"role_policy": RULES | {"CORO": {"require_mfa": True}}})
    again = question.press("Eliminar")
    assert (again.status, "Exige un segundo paso" in again.text, "CORO" in roles_of(api, "olga")) == (409, True, True)
    again.press("Eliminar")
    assert (api.get("/settings")["upstream"][0]["roles"], api.get("/settings")["role_policy"]) == (["CAMPAÑA"], RULES)
    assert api("DELETE", "/roles", params={"name": "DOCENTE", "confirm": "true"}).status_code == 204
    assert "Notas requires" in api("DELETE", "/roles", params={"name": "CAMPAÑA", "confirm": "true"}).text


@pytest.mark.parametrize("role", ["DOCENTE", "NUEVO"])
def test_a_job_follows_a_rename_that_comes_in_the_middle(school, api, monkeypatch, role):
    job, check = (
        api("POST", "/bulk", {"action": "add-role", "label": role, "ids": [api.id_of("leo")]}),
        bulk.check_not_oneself,
    )

    def overtaken(*arguments):
        check(*arguments), at_once([lambda: rename(api, role, "PROFESOR")])

    monkeypatch.setattr(bulk, "check_not_oneself", overtaken)
    api.finished(job)
    assert roles_of(api, "leo") == ["CAMPAÑA", "PROFESOR"]


def test_a_preview_from_before_the_rename_cannot_bring_the_old_name_back(school, api):
    preview = api.finished(api("POST", "/imports", data=b"usuario,rol\nleo,DOCENTE", params={"dry_run": "true"}))
    rename(api, "DOCENTE", "PROFESOR")
    assert api.finished(api("POST", f"/jobs/{preview['id']}/apply"))["state"] == "failed"
