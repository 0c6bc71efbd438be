import shutil

import pytest
from limits import RateLimitItemPerMinute

from idp.accounts.gate import address_limits
from tests.support.processes import free_port, is_listening, running


@pytest.fixture
def three_failures(monkeypatch):
    monkeypatch.setattr(address_limits, "FAILURES", RateLimitItemPerMinute(3, 5))


def statuses(school, address, count, password="wrong"):
    return [school.attempt("ana", password, school.site.browser(address)).status for _ in range(count)]


def https_school(site, slug="norte", **policy):
    return site.school(slug, issuer=f"https://{slug}.example", policy={"max_attempts": 99} | policy)


@pytest.mark.slow
def test_six_hundred_failures_in_five_minutes_close_the_door(site):
    school = site.school(policy={"explicit_errors": True})
    form = school.open()
    assert {form.sign_in("nadie").status for _ in range(600)} == {400}
    pages = [form.sign_in() for _ in range(3)]
    assert [page.status for page in pages] == [429] * 3
    assert 1 <= int(pages[0].headers["Retry-After"]) <= 300
    assert pages[0].alerts == ["Demasiados intentos. Espere unos minutos e intente nuevamente"]
    assert len(school.trail("login.throttled")) == 1
    site.wait(minutes=5)
    assert form.sign_in().title == "Hola, Ángela"


def test_only_failures_count_per_address_and_tenant(site, three_failures):
    school, other = https_school(site), https_school(site, "sur")
    assert statuses(school, "192.0.2.1", 5, None) == [200] * 5
    assert statuses(school, "192.0.2.1", 4) == [400, 400, 400, 429]
    assert statuses(school, "::ffff:192.0.2.1", 1) == [429]
    assert statuses(school, "192.0.2.2", 1) == statuses(other, "192.0.2.1", 1) == [400]


def test_ipv6_counts_by_64(site, three_failures):
    school = https_school(site)
    assert [statuses(school, f"2001:db8::{last}", 1)[0] for last in range(1, 5)] == [400, 400, 400, 429]
    assert statuses(school, "2001:db8:0:1::1", 1) == [400]


def test_the_schools_networks_are_exempt_but_not_from_lockout(site, three_failures):
    school = https_school(site, school_networks=["192.0.2.0/24"], max_attempts=5)
    assert statuses(school, "192.0.2.7", 5) == [400] * 5
    assert "bloqueada" in school.attempt("ana", browser=site.browser("192.0.2.7")).alerts[0]


@pytest.mark.slow
def test_nodes_share_counts_in_redis_and_carry_on_without_it(site, site_with, three_failures, tmp_path):
    if not shutil.which("redis-server"):
        pytest.skip("needs redis-server on PATH")
    port = free_port()
    first, second = (https_school(site_with(redis_url=f"redis://127.0.0.1:{port}")) for _ in range(2))
    command = ["redis-server", "--port", str(port), "--bind", "127.0.0.1", "--save", ""]
    with running(command, lambda: is_listening(port), tmp_path / "redis.log", cwd=tmp_path):
        assert statuses(first, "192.0.2.1", 2) + statuses(second, "192.0.2.1", 2) == [400, 400, 400, 429]
        assert site.rows("counters") == []
    assert statuses(first, "192.0.2.2", 1, None) == [200]
    assert statuses(first, "192.0.2.2", 2) + statuses(second, "192.0.2.2", 2) == [400, 400, 400, 429]
