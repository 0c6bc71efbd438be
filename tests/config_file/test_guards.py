"""A file cannot leave a school without an admin, or bring back someone who was erased."""

import pytest

from idp.accounts.people import InitialState, Profile, create_account
from idp.admin.actor import COMMAND_LINE, OPERATORS
from idp.admin.people import actions
from idp.admin.people.erasure import erase
from idp.errors import Problem
from idp.store import db
from idp.store.columns import metadata
from tests.support.files import apply_text, exported, people
from tests.support.schools import tenant, user

ADMIN = ["idp:admin"]
STAFF = [user("jefa", roles=ADMIN, email=None), user("baja", roles=[*ADMIN, "DOCENTE"], email=None), user()]


@pytest.fixture
def school(site):
    return site.school(users=STAFF, clients=[])


def again(site, **options):
    return site.apply(tenant(users=STAFF, clients=[]), **options)


@pytest.mark.parametrize("dry_run", [False, True])
def test_the_last_admin_stays_but_can_be_replaced_in_any_order(site, school, dry_run):
    demoted, before = [user(name, roles=[], email=None) for name in ("jefa", "baja")], site.dump()
    for keys in ({"users": demoted}, {"users": [], "policy": {"login_with": "email"}}):
        with pytest.raises(Problem, match="without an administrator"):
            site.apply(tenant(**keys), dry_run=dry_run)
    assert site.dump() == before
    keys = {"users": [*demoted, user("nueva", roles=ADMIN)], "policy": {"login_with": "email"}}
    report = site.apply(tenant(clients=[], **keys), dry_run=dry_run)
    assert report.lines()[:2] == ["change tenant norte: policy", '  policy.login_with: "either" -> "email"']
    assert "change user norte/jefa: roles" in report.changes
    if not dry_run:
        assert site.apply(tenant(clients=[], **keys)).changes == []
        assert school.open("/admin", school.signed_in("nueva@norte.example")).status == 200


def test_the_operators_cannot_be_suspended(site):
    site.apply(tenant(OPERATORS))
    with pytest.raises(Problem, match="cannot suspend themselves"):
        site.apply(tenant(OPERATORS, enabled=False))


@pytest.mark.parametrize(("name", "renamed"), [("baja", False), ("ana", False), ("baja", True)])
def test_someone_erased_is_skipped_until_restored(site, school, name, renamed):
    if renamed:
        school.admin(actions.edit, name, profile=Profile(username="otra"))
    school.admin(erase, "otra" if renamed else name)
    report = again(site)
    assert (report.changes, name in people(site)) == ([], False)
    assert report.warnings == [
        f"user norte/{name}: was erased, and is skipped; remove the entry, or give --restore-erased"
    ]
    assert f"'{name}'" not in repr([site.rows(table) for table in ("applied", "erased_names", "accounts")])
    assert again(site, restore_erased=True, dry_run=True).changes == [f"create user norte/{name}"]
    assert again(site).changes == []
    again(site, restore_erased=True)
    assert (again(site).warnings, school.is_signed_in(school.signed_in(name))) == ([], True)


def test_a_namesake_does_not_get_the_roles_of_someone_erased(site, school):
    school.admin(erase, "baja")
    with school.inside() as found:
        create_account(found, Profile(username="baja"), InitialState(), COMMAND_LINE)
    assert again(site).changes == []
    assert apply_text(site, exported(site)).warnings == []


def as_an_older_release_left_it(school):
    with school.inside():
        for table in ("erased_names", "applied"):
            db.change(metadata.tables[table].delete().execution_options(all_tenants=True))


@pytest.mark.parametrize("older", [False, True])
def test_an_erased_sub_comes_back_only_on_request_and_only_to_its_school(site, school, older):
    text, sub = exported(site), people(site)["ana"].id
    school.admin(erase)
    if older:
        as_an_older_release_left_it(school)
    assert "was erased" in apply_text(site, text).warnings[0]
    site.apply(tenant("sur", users=[user("eva", sub=sub)], clients=[]))
    assert people(site)["eva"].id != sub
    apply_text(site, text, restore_erased=True)
    assert (people(site)["ana"].id, apply_text(site, text).warnings) == (sub, [])


def test_someone_restored_straight_away_is_not_erased_again(site, school):
    text = exported(site)
    school.admin(erase, "baja")
    apply_text(site, text, restore_erased=True)
    before = [site.rows(table) for table in ("login_names", "account_labels")]
    site.wait(minutes=2), site.do_chores()
    assert [site.rows(table) for table in ("login_names", "account_labels")] == before
    assert exported(site) == text


def test_an_admin_whom_an_older_release_erased_is_known_by_their_roles(site, school):
    school.admin(erase, "baja"), school.admin(erase, "ana")
    as_an_older_release_left_it(school)
    report = again(site)
    assert report.changes == ["create user norte/ana"]
    assert ("baja: may have been erased" in report.warnings[0], "check that none" in report.warnings[1]) == (True, True)
    assert again(site).changes == []
    assert again(site, restore_erased=True).changes == ["create user norte/baja"]
    assert school.change(users=[user("otra", roles=[*ADMIN, "DOCENTE"])]).changes == ["create user norte/otra"]
