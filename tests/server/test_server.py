"""What only shows on the wire, against `idp serve`."""

import socket
from contextlib import ExitStack

import pytest

from idp.server.lanes import THREADS
from tests.support.processes import Installation
from tests.support.schools import PASSWORD

pytestmark = pytest.mark.xdist_group("wire")  # Or each test process would start a server of its own.


@pytest.fixture(scope="module")
def school(tmp_path_factory):
    installation = Installation(tmp_path_factory.mktemp("wire") / "home", None)
    installation.env["IDP_TRUSTED_PROXIES"] = "127.0.0.1"
    school = installation.school()
    with installation.serving():
        yield school


def connect(school):
    return socket.create_connection(("127.0.0.1", school.site.port), 30)


@pytest.mark.slow
def test_callers_that_never_finish_their_body_hold_no_thread(school):
    with ExitStack() as stack:
        for _ in range(2 * THREADS):
            stalled = stack.enter_context(connect(school))
            stalled.sendall(b"POST /t/norte/oauth/token HTTP/1.1\r\nHost: localhost\r\nContent-Length: 100\r\n\r\na")
        school.signed_in()
        stalled.setblocking(False)
        with pytest.raises(BlockingIOError):  # Still waiting, so the sign-in did not need them to give up.
            stalled.recv(1)


def test_a_body_of_undeclared_length_has_the_same_limit(school):
    assert school.app.http.post(school.app.metadata["token_endpoint"], iter([b"a" * 70000])).status_code == 413


@pytest.mark.parametrize(
    "target", [b"/t/norte/login?\xc3\xa9=\xff", b"/t/norte/%ff%00", b"*", b"http://a/t/norte/\xc3\xa9"]
)
def test_odd_request_lines_are_refused(school, target):
    with connect(school) as raw:
        raw.sendall(b"GET " + target + b" HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert raw.recv(12) in (b"HTTP/1.1 400", b"HTTP/1.1 404")


@pytest.mark.parametrize(
    "headers",
    [{"X_Forwarded_For": "127.0.0.1", "X-Forwarded-For": "192.0.2.1"}, {"X-Forwarded-For": b"\xff, 192.0.2.1"}],
    ids=["underscores", "not-ascii"],
)
def test_a_caller_cannot_hide_the_address_that_the_proxy_adds(school, headers):
    assert "plain http serves only this machine" in school.site.browser().get(school.issuer, headers=headers).text


def test_another_sites_accented_cookie_does_no_harm(school):
    form = school.open()
    action, fields = form.form()
    cookie = form.browser.cookie("browser")
    headers = {"Cookie": f"{cookie.name}={cookie.value}; n=Núñez".encode()}
    assert form.browser.post(action, fields | {"username": "ana", "password": PASSWORD}, headers=headers).status == 200
