"""A job that is cut off loses no card, repeats nothing, and goes on."""

import os
import signal
from contextlib import suppress
from pathlib import Path

import pytest

from idp.admin.jobs import runner, starter
from idp.admin.jobs.lease import Lease
from idp.admin.rosters import applying
from tests.admin.conftest import Api, pupil, staffed
from tests.support.processes import eventually
from tests.support.schools import service

NAMES = [f"p{number}" for number in range(5)]


class Killed(BaseException):
    pass


@pytest.fixture
def job(school, api):
    school.change(users=[pupil(name) for name in NAMES])
    return api("POST", "/bulk", {"action": "reset", "ids": [api.id_of(name) for name in NAMES]}).json()["id"]


@pytest.fixture
def die(site, monkeypatch):
    """Runs the waiting job until just before this call of a function ends."""

    def run(name, call, module=runner):
        real, calls = getattr(module, name), []

        def fatal(*arguments, **options):
            real(*arguments, **options), calls.append(1)
            if len(calls) == call:
                raise Killed

        with monkeypatch.context() as patch, pytest.raises(Killed):
            patch.setattr(module, name, fatal)
            site.do_jobs()

    return run


@pytest.fixture
def look(site, monkeypatch):
    """Lets a worker look at the jobs, without starting any."""
    monkeypatch.setattr(starter, "AT_ONCE", 0)

    def after(**duration):
        site.wait(**duration)
        with site.flask.app_context():
            starter.JobStarter()()
        return [row.state for row in site.rows("jobs")]

    return after


def working(school, cards):
    return [
        card["login"] for card in cards if "change-password" in school.attempt(card["login"], card["password"]).path
    ]


def test_it_resumes_where_it_was_and_every_card_works(site, school, api, job, die, look):
    die("save_success", 3)
    assert (api.get(f"/jobs/{job}")["done"], len(school.trail("password.changed"))) == (2, 2)
    assert (look(seconds=1), look(seconds=10)) == (["running"], ["queued"])
    site.do_jobs()
    result = api.get(f"/jobs/{job}")["result"]
    assert (result["done"], working(school, result["cards"]), len(school.trail("password.changed"))) == (5, NAMES, 5)


@pytest.mark.parametrize("cause", ["keeps dying", "an hour has passed", "its owner's rights are gone"])
def test_one_that_cannot_go_on_keeps_the_cards_that_it_made(site, school, api, job, die, look, cause):
    die("save_success", 3)
    look(hours=1) if "hour" in cause else look(seconds=11)
    for _try in range(2 * ("dying" in cause)):
        die("save_success", 1), look(seconds=11)
    if "rights" in cause:
        school.change(clients=[service("gestor")]), site.do_jobs()
        school.change(clients=[service("gestor", scopes=["idp:admin"])])
    failed = Api(school).get(f"/jobs/{job}")
    assert (failed["state"], failed["result"]["done"], working(school, failed["result"]["cards"])) == (
        "failed",
        2,
        NAMES[:2],
    )
    assert school.signed_in(NAMES[2])


def test_a_process_that_was_taken_for_dead_changes_nothing_more(site, school, api, job, monkeypatch):
    find, (row,) = runner.find_person, site.rows("jobs")

    def overtaken(actor, account_id):
        if account_id == api.id_of(NAMES[1]):
            Lease(row.tenant_id, job).take()
        return find(actor, account_id)

    monkeypatch.setattr(runner, "find_person", overtaken)
    site.do_jobs()
    assert [row.username for row in school.trail("password.changed")] == NAMES[:1]


def test_an_import_that_is_cut_off_is_done_once_and_says_so(site, api, die, look):
    reply = api("POST", "/imports", data=b"usuario,nombres\nuno,Uno\ndos,Dos")
    die("carry_out", 1, applying), look(seconds=11)
    assert (api.get("/users")["total"], api.finished(reply)["result"]["to_create"]) == (5, 2)


def test_a_school_with_a_job_running_goes_after_one_with_none(site, api):
    ours = [api("POST", "/bulk", {"action": "unlock", "ids": ["x"]}).json()["id"] for _ in range(2)]
    theirs = Api(staffed(site, "sur"))("POST", "/bulk", {"action": "unlock", "ids": ["x"]}).json()["id"]
    with site.flask.app_context():
        assert (starter.claim_job(ours[0]), starter.next_job()) == (True, theirs)


def process_of(job):
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with suppress(OSError):
            if job.encode() in path.read_bytes():
                return int(path.parent.name)
    return None


def test_kill_9_of_the_job_and_then_of_the_whole_server(installation):
    names = [f"p{number:03}" for number in range(150)]
    people = [pupil(name, password=None) for name in names]
    school = installation.school(users=people, clients=[service("gestor", scopes=["idp:admin"])])
    with installation.serving(workers=2) as server:
        api = Api(school)
        ids = [each["id"] for each in api.get("/users", per_page=200)["items"]]
        job = api("POST", "/bulk", {"action": "reset", "ids": ids}).json()["id"]
        eventually(lambda: api.get(f"/jobs/{job}")["done"] > 5, 90)
        os.kill(first := process_of(job), signal.SIGKILL)
        eventually(lambda: process_of(job) not in (None, first), 90)
        done = api.get(f"/jobs/{job}")["done"]
        eventually(lambda: api.get(f"/jobs/{job}")["done"] > done, 90)
        os.killpg(server.pid, signal.SIGKILL)
    with installation.serving(workers=2):
        api = Api(school)
        assert api.get(f"/jobs/{job}")["result"] is None
        cards = eventually(lambda: api.get(f"/jobs/{job}")["result"], 120)["cards"]
        assert (working(school, cards), api.get("/audit", event="password.changed")["total"]) == (names, 150)
