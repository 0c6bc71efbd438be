"""A file and the console, on one school."""

import uuid

import pytest

from idp.accounts.labels import Kind
from idp.accounts.people import Profile
from idp.admin.actor import Actor
from idp.admin.applications import manage
from idp.admin.config_file.export import export_configuration
from idp.admin.config_file.last_applied import managed_keys
from idp.admin.people import actions
from idp.admin.people.erasure import erase
from idp.admin.people.label_admin import delete_label
from idp.admin.people.provisioning import create
from idp.admin.schools import school as settings
from idp.compat.chat.areas import Area, save_area
from idp.errors import Problem
from idp.oidc.clients.registry import clients_of
from idp.outbox.webhooks import webhooks_of
from idp.store import db
from idp.store.columns import metadata
from tests.support.commands import InProcessInstallation
from tests.support.files import apply_text, people
from tests.support.schools import SECRET, as_toml, client, tenant, user

HOOK = {"url": "https://hooks.example/private-path", "secret": "whsec_" + "A" * 32}
GOOGLE = {"id": "g", "kind": "google", "client_id": "one", "secret": "first-secret", "domains": ["norte.example"]}
FILE = tenant(
    policy={"attributes": ["curso"]},
    role_policy={"DOCENTE": {"min_length": 12}},
    upstream=[GOOGLE],
    webhook=[HOOK],
    groups=["6B"],
    compat={"chat": {"area": [{"id": "1", "name": "Cobros"}]}},
    users=[user(attributes={"curso": "5"})],
)


def changing(**changes):
    return lambda actor, _ana: settings.change_settings(actor, changes)


def notas(actor):
    return clients_of(actor.tenant)["notas"]


EDITS = {
    "policy.passkeys: true -> false": changing(policy={"passkeys": True}),
    'name: "Otro" -> "Colegio del Norte"': changing(name="Otro"),
    'captcha.provider: "altcha" -> "none"': changing(captcha={}),
    "role_policy.DOCENTE.min_length: (none) -> 12": changing(role_policy={"PROFESOR": {"min_length": 12}}),
    "role_policy.X.require_mfa: true -> (none)": changing(
        role_policy=FILE["role_policy"] | {"X": {"require_mfa": True}}
    ),
    'upstream.g.client_id: "two" -> "one"': changing(
        upstream=[GOOGLE | {"client_id": "two", "secret": "second-secret"}]
    ),
    "compat.chat.registration: false -> true": changing(compat={"chat": {"registration": False}}),
    "require_mfa: true -> false": lambda actor, _ana: manage.edit_application(
        actor, notas(actor), {"require_mfa": True}
    ),
    "secret: (hidden) -> (hidden)": lambda actor, _ana: manage.rotate_secret(actor, notas(actor), 1),
    "create client norte/notas": lambda actor, _ana: manage.delete_application(actor, notas(actor)),
    "enabled: false -> true": lambda actor, _ana: settings.switch_webhook(actor, webhooks_of(actor.tenant)[0], False),
    "create webhook norte/hooks.example": lambda actor, _ana: settings.delete_webhook(
        actor, webhooks_of(actor.tenant)[0]
    ),
    'name: "Caja" -> "Cobros"': lambda actor, _ana: save_area(actor.tenant, Area(id="1", name="Caja")),
    "create group norte/6B": lambda actor, _ana: delete_label(actor, Kind.GROUP, "6B"),
    'roles: [] -> ["CAMPAÑA", "DOCENTE"]': lambda actor, ana: actions.edit(
        actor, ana, Profile(username="ana", roles=[])
    ),
    'username: "eva" -> "ana"': lambda actor, ana: actions.edit(actor, ana, Profile(username="eva")),
    'attributes.curso: (none) -> "5"': lambda actor, ana: actions.edit(
        actor, ana, Profile(username="ana", attributes={"curso": None})
    ),
}


@pytest.fixture
def school(site):
    site.apply(FILE)
    return site.school(**{"users": [], "clients": [], "policy": FILE["policy"]})


QUICK = ("policy.", "secret", "create client", "username")


@pytest.mark.parametrize(
    "line", [line if line.startswith(QUICK) else pytest.param(line, marks=pytest.mark.slow) for line in EDITS]
)
def test_an_edit_is_kept_on_request_and_otherwise_overwritten_with_a_warning(site, school, line):
    school.admin(EDITS[line])
    for _again in range(2):
        kept = site.apply(FILE, keep_edits=True)
        assert (kept.changes, kept.warnings, bool(kept.kept)) == ([], [], True)
    report = site.apply(FILE)
    assert line in [each.strip() for each in report.lines()]
    assert report.warnings
    assert all("edit from the console" in warning for warning in report.warnings)
    said = "".join(report.lines() + report.warnings + kept.lines())
    assert not any(secret in said for secret in (SECRET, "first-secret", "second-secret", "private-path", "whsec_"))
    assert site.apply(FILE).lines() == ["Nothing to change."]


def test_a_change_in_the_file_is_applied_beside_a_kept_edit_and_is_no_warning(site, school):
    school.admin(changing(policy={"passkeys": True}))
    newer = FILE | {
        "policy": FILE["policy"] | {"max_attempts": 3},
        "color": "#000",
        "user": [user(phone="+18095550142")],
    }
    report = site.apply(newer | {"role_policy": {}}, keep_edits=True)
    assert report.warnings == []
    assert report.lines() == [
        "change tenant norte: color, policy, role_policy",
        '  color: "#1f4e8c" -> "#000000"',
        "  policy.max_attempts: 5 -> 3",
        "  role_policy.DOCENTE.min_length: 12 -> (none)",
        "change user norte/ana: phone",
        '  phone: (none) -> "+18095550142"',
        "keep tenant norte: policy.passkeys stays true, and not false",
    ]
    with school.inside() as found:
        assert (found.policy.passkeys, found.policy.max_attempts) == (True, 3)


def test_a_secret_from_the_console_is_not_sent_to_the_files_provider(site, school):
    school.admin(changing(upstream=[GOOGLE | {"secret": "second-secret"}]))
    site.apply(FILE | {"upstream": [GOOGLE | {"kind": "oidc", "issuer": "https://other.example"}]}, keep_edits=True)
    with school.inside() as found:
        assert (found.upstream[0].kind, found.upstream[0].secret) == ("google", "second-secret")


def test_an_edit_that_does_not_fit_the_file_is_named(site, school):
    school.admin(changing(policy={"badge_roles": ["ALUMNO"]}))
    with pytest.raises(Problem, match="--keep-edits: the kept badge_roles and the file do not fit"):
        site.apply(FILE | {"policy": {"pupil_roles": ["X"]}}, keep_edits=True)


def test_before_any_file_is_remembered_every_difference_may_be_an_edit(site, school):
    school.admin(changing(policy={"passkeys": True}))
    school.admin(actions.edit, profile=Profile(username="ana", given_name=None))
    with school.inside():
        db.change(metadata.tables["applied"].delete().execution_options(all_tenants=True))
    assert ["may be an edit" in warning for warning in site.apply(FILE, dry_run=True).warnings] == [True, True]
    assert [site.apply(FILE, keep_edits=True).changes for _again in range(2)] == [[], []]
    assert people(site)["ana"].given_name is None


def test_printed_values_are_short_harmless_and_never_from_the_environment(site, school, monkeypatch):
    monkeypatch.setenv("PRIVATE", " Very-Private ")
    uris = [f"https://notas.example/{'x' * 900}/{number}" for number in range(3)]
    clients = [client(description="${PRIVATE}", name="a\u200b\xa0b", redirect_uris=uris)]
    lines = site.apply(FILE | {"client": clients}).lines()
    assert lines[1:3] == ['  name: "Notas" -> "a\\u200b\\xa0b"', "  description: (hidden) -> ${PRIVATE}"]
    assert max(map(len, lines)) < 500


def test_the_console_can_ask_what_a_file_manages(site, school):
    site.apply(FILE)
    with school.inside() as found:
        manage.register_application(
            Actor.command_line(found), notas(Actor.command_line(found)).settings.model_copy(update={"client_id": "own"})
        )
        assert managed_keys(found, "tenant") == {"name"}
        assert managed_keys(found, "client", "own") == managed_keys(found, "directory") == set()
        assert "enabled" not in managed_keys(found, "client", "notas")
        for kind, thing_id, key in [
            ("policy", "", "passkeys"),
            ("captcha", "", "provider"),
            ("role_policy", "ANY", "require_mfa"),
            ("upstream", "g", "secret"),
            ("client", "notas", "secret"),
            ("area", "1", "name"),
            ("webhook", webhooks_of(found)[0].id, "enabled"),
            ("user", people(site)["ana"].id, "attributes.curso"),
        ]:
            assert key in managed_keys(found, kind, thing_id)


def test_the_command_prints_values_and_takes_its_flags(site, school, tmp_path):
    idp = InProcessInstallation(site.home, site.settings.database_url).with_cheap_hashes()
    (file := tmp_path / "norte.toml").write_text(as_toml(FILE), "utf-8")
    school.admin(changing(policy={"passkeys": True}))
    assert idp.run("apply", file, "--keep-edits", "--restore-erased").stdout.startswith(
        "Nothing to change.\nkeep tenant"
    )
    result = idp.run("apply", file)
    assert result.stdout.startswith("change tenant norte: policy\n  policy.passkeys: true -> false\n")
    assert result.stderr.startswith("warning: tenant norte: overwrites an edit from the console or the API")


def test_applying_an_export_does_not_pass_an_edit_off_as_the_files(site):
    school = site.school()
    (
        school.admin(changing(policy={"passkeys": True})),
        school.admin(actions.edit, profile=Profile(username="ana", roles=[])),
    )
    with school.inside() as found:
        exported = export_configuration(Actor.command_line(found), with_users=True)
    assert apply_text(site, exported).changes == []
    assert len(site.apply(tenant(), dry_run=True).warnings) == 2


def test_a_changed_entry_for_someone_renamed_is_a_question(site):
    school = site.school(users=[user(roles=["idp:admin"])])
    school.admin(actions.edit, profile=Profile(username="a.ruiz"))
    with pytest.raises(Problem, match="Say whom the entry means"):
        school.change(users=[user(roles=["idp:admin"], family_name="Ruiz", email=None)])
    other = user(given_name="Otra", family_name="Persona", email="otra@norte.example", roles=[])
    with pytest.raises(Problem, match="any new UUID"):
        school.change(users=[other])
    assert school.change(users=[other | {"sub": str(uuid.uuid4())}]).changes == ["create user norte/ana"]


def test_an_export_does_not_point_an_admins_entry_at_her_namesake(site):
    school = site.school(users=[admin := user(roles=["idp:admin"], email=None)])
    school.admin(actions.edit, profile=Profile(username="a.ruiz"))
    with school.inside() as found:
        create(actor := Actor.command_line(found), Profile(username="ana", roles=["ESTUDIANTE"]))
        exported = export_configuration(actor, with_users=True)
    apply_text(site, exported)
    assert school.change(users=[admin]).changes == []


def test_erasing_a_namesake_does_not_put_an_admin_out_of_the_files_reach(site):
    school = site.school(users=[user(name, roles=["idp:admin"]) for name in ("ana", "otra")])
    school.admin(actions.edit, profile=Profile(username="aparte"))
    with school.inside() as found:
        create(Actor.command_line(found), Profile(username="ana"))
    school.admin(erase), school.admin(actions.edit, "aparte", profile=Profile(username="ana"))
    assert school.change(users=[user(roles=[])]).changes == ["change user norte/ana: roles"]


def test_a_username_that_passed_between_two_of_the_files_people_is_a_question_with_its_answers(site):
    bare = {"email": None, "given_name": None, "family_name": None}
    school = site.school(users=[user("cy", roles=["idp:admin"], **bare), user("di", roles=[], **bare)])
    for old, new in (("di", "di2"), ("cy", "di")):
        school.admin(actions.edit, old, profile=Profile(username=new))
    entry, sub = user("di", roles=["idp:admin"], **bare), people(site)["di"].id
    with pytest.raises(Problem, match=f'sub = "{sub}" for di'):
        school.change(users=[entry])
    assert school.change(users=[entry | {"sub": sub}]).changes == []


def test_an_entry_added_to_an_export_by_hand_follows_a_rename(site):
    school = site.school(users=[])
    with school.inside() as found:
        create(Actor.command_line(found), Profile(username="wen"))
    school.change(exported=True, users=[entry := {"username": "wen", "roles": ["idp:admin"]}])
    school.admin(actions.edit, "wen", profile=Profile(username="wen2"))
    assert (school.change(exported=True, users=[entry]).changes, len(people(site))) == (
        ["change user norte/wen: username"],
        1,
    )
