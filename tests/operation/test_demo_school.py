"""The history that the demo's first school is given."""

import os
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import replace

import pytest

from idp.demo.scenario import APPLICATIONS, write_configuration


@pytest.mark.slow
def test_the_history_agrees_with_the_accounts_and_is_never_written_twice(tmp_path):
    file = write_configuration(tmp_path, [replace(each, url="http://127.0.0.1:1") for each in APPLICATIONS])
    env = {name: value for name, value in os.environ.items() if not name.startswith("IDP_")}
    env |= {"IDP_HOME": str(tmp_path), "DEMO_PASSWORD": "Aldaba-123456", "DEMO_EASY_PASSWORD": "luna tren sopa 47"}
    env |= {"DEMO_UPSTREAM": "http://localhost:8000/t/correo", "DEMO_UPSTREAM_SECRET": "s" * 32}
    env["DEMO_UPSTREAM_CALLBACK"] = "http://localhost:8000/t/norte/upstream/correo/callback"
    command = [sys.executable, "-m", "idp.demo.set_up", str(file)]
    first, second = (subprocess.run(command, env=env, capture_output=True, text=True, check=False) for _ in range(2))
    assert (first.stderr, second.stderr) == ("", "the demo is set up only in an empty home\n")
    with closing(sqlite3.connect(next((tmp_path / "data").glob("*.sqlite3")))) as database:
        last = dict(database.execute("SELECT id, last_login_at FROM accounts"))
        trail = database.execute("SELECT event, account_id, occurred_at FROM audit_events ORDER BY 3").fetchall()
    signed_in = {account: moment for event, account, moment in trail if event == "login.succeeded"}
    assert 250 < len(signed_in) < len(last) < 400
    assert {account: moment for account, moment in last.items() if moment} == signed_in
    assert trail[-1][2] <= time.time() * 1000
    assert {"login.failed", "account.locked", "account.unlocked", "account.updated"} <= {row[0] for row in trail}
    [(leaver, left)] = [(account, moment) for event, account, moment in trail if event == "account.disabled"]
    assert signed_in.get(leaver, 0) < left
