import pytest

from idp.audit.source import Source
from idp.oidc.signing.keys import rotate_keys
from tests.support.schools import user

PASSING = ("sessions", "grants", "pending_logins", "tickets", "revoked_tokens", "unknown_names", "counters", "messages")


def counts(site):
    return {name: len(site.rows(name)) for name in (*PASSING, "signing_keys")}


@pytest.mark.slow
def test_what_has_expired_goes_in_batches_and_nothing_else(site, monkeypatch):
    monkeypatch.setattr("idp.store.sweeping.BATCH", 2)
    school = site.school(users=[user(), user("nuevo", temporary_password=True)], policy={"offline_days": 90})
    app = school.app
    offline = app.tokens(scope="openid offline_access")
    for number in range(5):
        app.call("revocation", token=app.tokens()["access_token"])
        school.attempt("nuevo"), school.attempt(f"nadie{number}"), school.forgot()
    with school.inside() as tenant:
        rotate_keys(tenant, Source())
    before = counts(site)
    assert all(before.values())
    site.do_chores()
    assert counts(site) == before

    site.wait(days=31), site.do_chores()
    assert counts(site) == dict.fromkeys(PASSING, 0) | {"grants": 1, "signing_keys": 2}
    assert app.works(app.refresh(offline).json()) == (True, True)


def test_an_unknown_names_permanent_lock_is_kept_for_a_year(site):
    school = site.school(policy={"max_attempts": 1, "lockout_minutes": 0})
    school.attempt("nadie")
    site.wait(days=364), site.do_chores()
    assert school.attempt("nadie").alerts == ["Cuenta bloqueada. Contacte al administrador"]
    site.wait(days=2), site.do_chores()
    assert site.rows("unknown_names") == []


def test_each_school_keeps_its_trail_as_long_as_it_says(site):
    schools = [site.school(f"s{days}", policy={"audit_days": days}) for days in (30, 365, 0)]
    site.wait(days=31), site.do_chores()
    assert [bool(school.trail("configuration.changed")) for school in schools] == [False, True, True]
    site.wait(days=335), site.do_chores()
    assert [bool(school.trail("configuration.changed")) for school in schools] == [False, False, True]
