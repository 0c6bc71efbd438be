"""What a running node starts after the master key has been replaced goes on."""

import os
import shutil
import signal
from pathlib import Path

import pytest

from tests.admin.conftest import Api
from tests.support.processes import Installation, eventually
from tests.support.schools import client, service
from tests.support.site import School


def children_of(pid):
    listed = (path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children"))
    return {int(child) for text in listed for child in text.split()}


def runs_a_job(school):
    api = Api(school)
    job = api("POST", "/bulk", {"action": "unlock", "ids": [api.id_of("ana")]}).json()["id"]
    eventually(lambda: api.get(f"/jobs/{job}")["state"] in ("done", "failed"))
    return api.get(f"/jobs/{job}")["state"] == "done"


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="finds the workers in /proc")
@pytest.mark.parametrize("how", ["to another file", "in place, on the other node"])
def test_jobs_and_new_workers_go_on(installation, tmp_path, how):
    school = installation.school(clients=[client(), service("gestor", scopes=["idp:admin"])])
    other = Installation(tmp_path / "other", f"sqlite:///{installation.home}/data/aldaba.sqlite3")
    other.env |= {name: value for name, value in installation.env.items() if name == "IDP_DATABASE_URL"}
    shutil.copytree(installation.home / "keys", other.home / "keys")
    with installation.serving(workers=2) as server:
        browser = school.signed_in()
        if how == "to another file":
            assert installation.run("keys", "rotate-master", "--to", tmp_path / "new.key").returncode == 0
        else:
            with other.serving():
                assert other.run("keys", "rotate-master").returncode == 0
                assert School(other, "norte", f"{other.env['IDP_BASE_URL']}/t/norte").app.tokens()["id_token"]
        assert runs_a_job(school)
        first = children_of(server.pid)
        for pid in first:
            os.kill(pid, signal.SIGKILL)
        eventually(lambda: len(children_of(server.pid) - first) == 2)
        eventually(lambda: answers(school))
        assert (school.is_signed_in(browser), runs_a_job(school)) == (True, True)


def answers(school):
    try:
        return school.open().status == 200
    except OSError:
        return False
