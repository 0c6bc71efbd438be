"""One real server, killed, starved of disk, stopped and overloaded."""

import os
import resource
import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
import requests

from idp.server.lanes import PASSWORD_THREADS
from tests.support.databases import scratch_database
from tests.support.processes import Installation, at_once, eventually
from tests.support.schools import NEW_PASSWORD, PASSWORD, client, service, user
from tests.support.site import CHEAP_HASHES

pytestmark = pytest.mark.slow
CHEAP = {f"IDP_{name.upper()}": str(value) for name, value in CHEAP_HASHES.items()}


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_kill_9_under_load_loses_nothing_that_was_acknowledged(tmp_path, kind):
    with scratch_database(kind) as url:
        installation = Installation(tmp_path / "home", url)
        installation.env |= CHEAP | {"IDP_SMTP_URL": "smtp://127.0.0.1:1"}  # Mail stays queued.
        school = installation.school(users=[user(f"u{n}") for n in range(120)], policy={"max_attempts": 1})
        app, done, killed = school.app, {"changed": [], "locked": [], "revoked": [], "redeemed": []}, threading.Event()

        def change(name):
            page = school.open("/change-password", school.signed_in(name)).choose_password(current_password=PASSWORD)
            return page.notices and name

        def revoke(name):
            tokens = app.tokens(username=name)
            return app.call("revocation", token=tokens["refresh_token"]).ok and tokens

        def redeem(name):
            return app.redeem(code := app.code(username=name)).ok and code

        def keep_doing(index, what, act):
            with suppress(requests.RequestException):
                for number in range(index, 120, 4):
                    done[what].append(act(f"u{number}"))
            assert killed.is_set()

        acts = (change, lambda name: school.attempt(name, "otra").alerts and name, revoke, redeem)
        with installation.serving(workers=2) as server, ThreadPoolExecutor(4) as pool:
            load = [pool.submit(keep_doing, index, *pair) for index, pair in enumerate(zip(done, acts, strict=True))]
            eventually(lambda: min(map(len, done.values())) >= 3)
            killed.set(), os.killpg(server.pid, signal.SIGKILL)
        assert all(all(each) for each in done.values()) and not any(each.exception() for each in load)

        del installation.env["IDP_SMTP_URL"]
        with installation.serving():
            assert all(school.signed_in(name, NEW_PASSWORD) for name in done["changed"])
            assert all("bloqueada" in school.attempt(name).alerts[0] for name in done["locked"])
            assert all(app.works(tokens) == (False, False) for tokens in done["revoked"])
            assert not any(app.redeem(code).ok for code in done["redeemed"])
            mails = installation.home / "data" / "mail"
            for name in done["changed"]:
                eventually(
                    lambda name=name: any(f"To: {name}@" in path.read_text() for path in mails.glob("*.eml")), 60
                )


@pytest.fixture
def server(tmp_path):
    installation = Installation(tmp_path / "home", None)
    installation.env |= {"IDP_HASH_QUEUE": "2", "IDP_METRICS_TOKEN": "m" * 32}
    school = installation.school(clients=[client(), service()])
    with installation.serving() as school.process:
        school.open()
        yield school


def test_a_full_disk_is_a_503_and_then_over(server):
    """A limit on the size of files makes each write fail, as a full disk does, and needs no root."""
    form, pid = server.open(), server.process.pid
    (worker,) = map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split())
    usual = resource.prlimit(worker, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
    assert [form.sign_in("ana", typed).status for typed in (PASSWORD, "otra")] == [503, 503]
    resource.prlimit(worker, resource.RLIMIT_FSIZE, usual)
    assert form.sign_in().status == 200


def test_past_its_queue_hashing_answers_503_counts_no_failure_and_lets_tokens_by(server):
    forms, robot = [server.open() for _ in range(4 * PASSWORD_THREADS)], server.application("robot")
    *pages, token = at_once([*(form.sign_in for form in forms), robot.service_token])
    refused = [page for page in pages if page.status != 200]
    assert ({(page.status, page.headers["Retry-After"]) for page in refused}, token.ok) == ({(503, "5")}, True)
    assert len(pages) - len(refused) >= PASSWORD_THREADS + 2
    assert "login.failed" not in server.site.run("audit", "--tenant", "norte", "--limit", "200").stdout


def test_slow_callers_starve_nobody_and_sigterm_finishes_what_is_in_flight(server):
    def connect():
        return socket.create_connection(("127.0.0.1", server.site.port), 30)

    body = b"grant_type=refresh_token&refresh_token=x"
    head = (
        b"POST /t/norte/oauth/token HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/x-www-form-urlencoded\r\n"
    )
    with connect() as in_flight:
        in_flight.sendall(head + b"Content-Length: %d\r\n\r\n" % len(body) + body[:5])
        with ExitStack() as stack:
            for _ in range(200):
                stack.enter_context(connect()).sendall(head)
            assert server.signed_in()
        server.process.terminate()
        with pytest.raises(TimeoutError):
            in_flight.settimeout(0.5), in_flight.recv(1)
        in_flight.settimeout(30), in_flight.sendall(body[5:])
        assert in_flight.recv(100).startswith(b"HTTP/1.1 401")
    assert server.process.wait(30) == 0
