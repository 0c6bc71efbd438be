"""Whatever is exported comes back the same, here and on a new installation."""

import io
import re
import uuid

import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st
from PIL import Image

from idp.accounts.account import Standing
from idp.accounts.labels import Kind, labels_by_account, set_labels
from idp.accounts.names import check_username
from idp.accounts.people import InitialState, Profile, create_account, create_record, set_standing
from idp.accounts.tables import accounts
from idp.admin.actor import COMMAND_LINE, Actor
from idp.admin.people import actions
from idp.admin.people.label_admin import add_label
from idp.admin.schools.school import add_webhook, change_logo, change_settings, read_logo
from idp.compat.chat.areas import Area, areas_of, save_area
from idp.errors import Problem
from idp.login.passwords.takeover import take_over
from idp.oidc.clients.registry import clients_of, save_client
from idp.oidc.clients.settings import ClientSettings
from idp.oidc.tables import clients
from idp.store import db
from idp.store.cache import configuration_changed
from idp.tenancy.policy import Policy
from idp.validation import line_of_text
from tests.support.files import apply_text, exported, moved, people
from tests.support.schools import SECRET, as_toml, client, tenant, user

REFERENCE, LEAK = "${SOME_SECRET}", "what-only-the-operator-may-know-0123456789"
TRICKS = [
    REFERENCE, "$" + REFERENCE, "\\" + REFERENCE, "${NOT_SET}", "as-is", '{ as-is = "x" }', "a.b.c.d.e.f.g.h.i.j",
    '"""', "'''", "\\", '\\"', "\\r\\n", "\\u0041", "# x", "[[tenant]]", "2026-09-01T00:00:00Z", "007", "true",
    "logo.png", "data:image/png;base64,", "ŉ", "｀", "x⁻", "\ufeffa", "\u0301a", "𝒜😀", "[" * 40,
]  # fmt: skip


def is_a_name(text):
    try:
        return (
            check_username(check_username(text))
            and line_of_text(100)(text)
            and not set(line_of_text(100)(text)) & set(",;|")
        )
    except ValueError:
        return False


NAMES = st.one_of(
    st.sampled_from(TRICKS), st.text(min_size=1, max_size=20), st.text("$\\{}A'\"", min_size=1, max_size=8)
)


@pytest.fixture(autouse=True)
def operators_secret(monkeypatch):
    monkeypatch.setenv("SOME_SECRET", LEAK)


def fill(school, a, b, c):
    """Through the functions behind the console, so that no text has been through the file's reader."""
    word = re.sub("[^!-~]", "", a)[:50] or "w"
    scope = re.sub(r'["\\]', "", word) or "s"
    with school.inside() as found:
        changes = {
            "name": a,
            "policy": {"pupil_roles": [a, b], "badge_roles": [b], "attributes": ["text", "old"]},
            "role_policy": {a: {"min_length": 9}, c: {}},
            "captcha": {"provider": "turnstile", "site_key": word, "secret": "s"},
            "upstream": [
                {
                    "id": "g",
                    "kind": "google",
                    "name": b,
                    "client_id": word,
                    "secret": "s",
                    "domains": ["a.example"],
                    "roles": [c],
                }
            ],
            "compat": {
                "chat": {"agent_role": a, "admin_role": b, "issuer": c, "audience": a, "hs256_secret": SECRET},
                "becas": {"roles": [b, c]},
            },
        }
        found = change_settings(Actor.command_line(found), changes)
        save_area(found, Area(id="007", name=b, bot=c))
        texts = {"name": c, "description": a, "required_roles": [b], "audience": word, "scopes": [scope]}
        save_client(
            found, ClientSettings(client_id="app", redirect_uris=["https://a.example/"], **texts), secret=SECRET
        )
        add_label(Actor.command_line(found), Kind.GROUP, line_of_text(100)(a))
        add_label(Actor.command_line(found), Kind.ROLE, line_of_text(100)(c))
        names = {"username": a, "given_name": b, "family_name": c, "external_id": a, "roles": [a, b], "groups": [c]}
        create_account(found, Profile(**names, attributes={"text": a, "old": b}), InitialState(), COMMAND_LINE)
        change_settings(Actor.command_line(found), {"policy": {"attributes": ["text"]}})


def stored_text(school):
    """Read apart from the export, so that a fault in both directions cannot hide."""
    columns = ("id", "username", "given_name", "family_name", "external_id", "attributes")
    with school.inside() as found:
        secrets = {"secret", "hs256_secret"}
        tables = [found.policy, found.captcha, found.compat.chat, found.compat.becas, *found.upstream]
        return (
            (found.name, found.guid, found.role_policy, [table.model_dump(exclude=secrets) for table in tables]),
            ([each.settings for each in clients_of(found).values()], areas_of(found), dict(labels_by_account(found))),
            sorted((row.kind, row.name) for row in school.site.rows("labels")),
            [[getattr(row, name) for name in columns] for row in school.site.rows("accounts")],
        )


def round_trip(site, a, b, c):
    site.empty()
    fill(school := site.school(users=[], clients=[]), a, b, c)
    before = stored_text(school)
    moved(site)
    assert stored_text(school) == before
    assert LEAK not in site.dump()


@settings(max_examples=2)
@given(*[NAMES.filter(is_a_name)] * 3)
@example(REFERENCE, REFERENCE, REFERENCE)
@example("ŉ", "$" + REFERENCE, "as-is")
def test_export_then_apply_is_the_identity(site, a, b, c):
    round_trip(site, a, b, c)


@pytest.mark.slow
@settings(max_examples=100, phases=[Phase.generate])  # Shrinking a failure would take many minutes.
@given(*[NAMES.filter(is_a_name)] * 3)
def test_export_then_apply_is_the_identity_at_length(site, a, b, c):
    round_trip(site, a, b, c)


def test_references_written_by_hand_keep_working_and_other_text_stays_literal(site):
    site.apply(
        tenant(users=[user(given_name=REFERENCE, family_name="$" + REFERENCE, external_id={"as-is": REFERENCE})])
    )
    ana = people(site)["ana"]
    assert (ana.given_name, ana.family_name, ana.external_id) == (LEAK, "$" + REFERENCE, REFERENCE)


def test_an_older_releases_export_does_not_read_a_name_from_the_environment(site):
    pupil = user(given_name=REFERENCE, status="active", confirmed=True, password=None)
    heading = "# Secrets and passwords are left out. Applied here, the stored ones are kept. For another installation\n"
    apply_text(site, heading + as_toml(tenant(users=[pupil], clients=[client(secret=REFERENCE)])))
    assert people(site)["ana"].given_name == REFERENCE
    assert (
        site.school(users=[], clients=[]).application("notas", LEAK).service_token().json()["error"] != "invalid_client"
    )


@pytest.mark.parametrize(
    "fault",
    [{"given_name": "a\nb"}, {"given_name": "a" * 101}, {"email": "=?x?=@a.example"}, {"phone": "ñ"}, {"username": ""}],
)
def test_as_is_text_must_still_be_safe_to_store(site, fault):
    with pytest.raises(Problem, match="is not a value that Aldaba could have stored"):
        site.apply(tenant(users=[user() | {key: {"as-is": text} for key, text in fault.items()}]))


def register(school, name, standing=Standing.CLAIMED, **details):
    state = InitialState(
        "hash", confirmed=standing is not Standing.CLAIMED, self_registered=True, email_standing=standing
    )
    with school.inside() as found:
        return create_account(
            found, Profile(username=name, email=f"{name}@casa.example", **details), state, COMMAND_LINE
        )


def test_a_move_keeps_each_sub_and_vouches_for_nobody(site):
    school = site.school(captcha=None, users=[user(), user("eva", status="disabled", locked=True)])
    for standing in (Standing.CLAIMED, Standing.UNCERTAIN, Standing.PROVED):
        register(school, str(standing), standing)
    school.admin(lambda actor, ana: set_standing(actor.tenant, ana, Standing.PROVED, with_username=True))
    keys = ("id", "status", "confirmed", "self_registered", "username_chosen", "email_standing", "locked_until")

    def standings():
        return {name: [getattr(row, key) for key in keys] for name, row in people(site).items()}

    before = standings()
    moved(site)
    assert standings() == before


def test_what_was_valid_when_it_was_stored_still_moves(site, school):
    picture = io.BytesIO()
    Image.linear_gradient("L").save(picture, "PNG")
    with school.inside() as found, db.transaction():
        configuration_changed()
        old = {"phone": "+999123", "email": "ana@norte.invalid", "family_name": " N "}
        db.change(accounts.update().where(found.owns(accounts)).values(old))
        set_labels(found, people(site)["ana"].id, Kind.GROUP, map(str, range(102)))
        document = clients_of(found)["notas"].settings.model_dump() | {"redirect_uris": ["https://n.example/?state=1"]}
        db.change(clients.update().where(found.owns(clients), clients.c.client_id == "notas").values(settings=document))
        create_record(found, Profile(username="ana"), InitialState(status="disabled"), None, COMMAND_LINE)
        change_logo(Actor.command_line(found), read_logo(picture.getvalue()))
        change_settings(Actor.command_line(found), {"enabled": False, "captcha": {"provider": "altcha", "secret": "s"}})
    moved(site)
    assert sorted(row.phone or "" for row in site.rows("accounts")) == ["", "+999123"]


def test_what_lacks_its_secret_is_named_and_lets_nobody_in_until_it_gets_one(site, school):
    with school.inside() as found:
        add_webhook(Actor.command_line(found), "https://hooks.example/private-path", [])
    report = moved(site)
    assert [warning.split(":")[0] for warning in report.warnings] == [
        "client norte/chat",
        "client norte/notas",
        "webhook norte/hooks.example",
    ]
    assert school.app.service_token().json()["error"] == "invalid_client"
    assert site.rows("messages") == []
    completed = exported(site).replace('client_id = "notas"', f'client_id = "notas"\nsecret = "{SECRET}"')
    report = apply_text(site, completed, keep_edits=True)
    assert (report.changes, report.warnings) == (["change client norte/notas: secret"], [])
    assert school.app.service_token().json()["error"] != "invalid_client"


def test_an_old_export_does_not_destroy_a_secret_that_works(site):
    school = site.school(captcha={"provider": "turnstile", "site_key": "old", "secret": "s1"})
    text = exported(site)
    school.change(captcha={"provider": "turnstile", "site_key": "new", "secret": "s2"})
    report = apply_text(site, text)
    assert (report.changes, "captcha: is left as it is" in report.warnings[0]) == ([], True)
    with school.inside() as found:
        assert found.captcha.secret == "s2"


def test_someone_renamed_since_is_found_by_sub_and_a_namesake_is_left_alone(site, school):
    text, sub = exported(site), people(site)["ana"].id
    school.admin(actions.edit, profile=Profile(username="eva", email="e@x.example", given_name="E", family_name="F"))
    assert apply_text(site, text, dry_run=True).changes == [
        "change user norte/ana: username, email, given_name, family_name"
    ]
    with school.inside() as found:
        create_account(found, Profile(username="ana"), InitialState(), COMMAND_LINE)
    assert "username is left as it is" in apply_text(site, text).warnings[0]
    assert (people(site)["eva"].id, people(site)["eva"].given_name, people(site)["ana"].given_name) == (
        sub,
        "Ángela",
        None,
    )


def test_a_sub_is_never_given_to_someone_else(site, school):
    sub = people(site)["ana"].id
    with pytest.raises(Problem, match="sub: belongs to Ángela Núñez"):
        school.change(users=[user("luis", given_name="Luis", family_name="Paz", sub=sub)])
    with pytest.raises(Problem, match="has that username or address here, and another sub"):
        school.change(users=[user(sub="0f8fad5b-d9cb-469f-a165-70867728950e")])
    with pytest.raises(Problem, match="appears 2 times"):
        school.change(users=[user(sub=sub), user("eva", sub=sub)])
    copy = tenant("sur", users=[user(sub=sub)])
    assert "gets a new one" in site.apply(copy).warnings[0]
    assert len({row.id for row in site.rows("accounts")}) == 2
    assert site.apply(copy).changes == []


def test_an_old_export_does_not_let_a_registrant_back_into_an_account_that_was_taken_over(site, school):
    account = register(school, "eva", phone="+18095550142", given_name="Intruso")
    text = exported(site)
    with school.inside() as found:
        take_over(found, account, COMMAND_LINE, {"given_name": "Eva"})
    assert apply_text(site, text).changes == []
    assert (people(site)["eva"].phone, people(site)["eva"].given_name) == (None, "Eva")


def test_an_address_that_an_export_puts_back_is_no_more_trusted_than_it_was(site, school):
    school.admin(lambda actor, ana: set_standing(actor.tenant, ana, Standing.UNCERTAIN))
    text = exported(site)
    school.admin(actions.edit, profile=Profile(username="ana", email="otra@norte.example"))
    apply_text(site, text)
    assert (people(site)["ana"].email, people(site)["ana"].email_standing) == ("ana@norte.example", "uncertain")


@pytest.mark.parametrize("sign", ["keys", "policy", "captcha"])
def test_nor_what_an_admin_typed_even_without_the_heading(site, sign):
    whole = {"guid": str(uuid.uuid4()), "enabled": True, "locale": "es", "color": "#112233", "role_policy": {}}
    whole = {
        "keys": whole | {"upstream": [], "webhook": []},
        "policy": {"policy": Policy().model_dump(mode="json"), "enabled": True, "locale": "es"},
        "captcha": {"captcha": {"provider": "altcha", "version": 2, "min_score": 0.5}},
    }[sign]
    older = tenant(name=REFERENCE, users=[], **whole)
    apply_text(site, as_toml(older | {"client": [client(description=REFERENCE, secret=REFERENCE)]}))
    assert (site.rows("tenants")[0].name, LEAK in site.dump()) == (REFERENCE, False)
    with pytest.raises(Problem, match="audience: an older release exported this file"):
        apply_text(site, as_toml(older | {"client": [client(audience=REFERENCE)]}))
    apply_text(site, as_toml(older | {"exported": True}))
    assert site.rows("tenants")[0].name == LEAK
