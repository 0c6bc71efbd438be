"""The worker, in threads and in real processes."""

import os
import signal
import threading
from contextlib import ExitStack
from datetime import timedelta

import pytest

from idp.outbox.delivery import claim_next, deliver, renew
from idp.outbox.worker import Worker
from tests.outbox.test_webhooks import hooked
from tests.support.processes import IDP, eventually, running
from tests.support.schools import user
from tests.support.servers import MailServer
from tests.support.site import Site


def test_a_claim_holds_while_it_is_renewed_and_passes_on_when_it_is_not(site, school):
    school.forgot()
    with school.inside():
        first = claim_next()
        site.wait(seconds=10), renew(first), site.wait(seconds=10)
        assert claim_next() is None
        site.wait(seconds=5)
        deliver(claim_next())
        site.smtp.recipient_reply = "550 no"
        deliver(first)
    assert [(row.state, row.attempts) for row in site.rows("messages")] == [("sent", 2)]


@pytest.mark.slow
def test_several_workers_send_each_message_once_past_a_webhook_that_hangs(site, site_with, receiver):
    release = threading.Event()
    receiver.reply = lambda _call, _wire: release.wait(60) and (200, {}, {})
    school, names = hooked(site, receiver.url), [f"p{number:02}" for number in range(20)]
    school.change(users=[user(name) for name in names])
    for name in names:
        school.forgot(name)
    with ExitStack() as stack:
        for _ in range(3):
            (worker := Worker(site_with().flask, ())).start()
            stack.callback(worker.stop)
        stack.callback(release.set)
        eventually(lambda: len(site.smtp.received) >= 20)
        assert len(receiver.calls) <= 6
        release.set()
        eventually(lambda: {row.state for row in site.rows("messages")} == {"sent"})
    eventually(lambda: not any(thread.name in ("outbox", "delivery") for thread in threading.enumerate()))
    assert sorted(mail.to[:3] for mail in site.smtp.received) == names
    assert len({call.headers["webhook-id"] for call in receiver.calls}) == len(receiver.calls) == 21


def test_recovery_answers_while_smtp_hangs_and_the_mail_survives_kill_9(installation, monkeypatch, shared_site):
    with MailServer() as smtp:
        smtp.hangs = True
        installation.env["IDP_SMTP_URL"] = f"smtp://127.0.0.1:{smtp.port}"
        school, browser = installation.school(), installation.browser()
        with installation.serving(workers=2) as server:
            known, unknown = school.forgot("ana", browser), school.forgot("nadie", browser)
            assert (known.status, known.response.text) == (unknown.status, unknown.response.text)
            assert smtp.reached.wait(30)
            os.killpg(server.pid, signal.SIGKILL)
        assert smtp.received == []
        smtp.hangs = False
        # The same installation, opened once the dead worker's lease has run out.
        monkeypatch.setattr("idp.clock.offset", timedelta(seconds=16))
        later = Site(installation.home, installation.env.get("IDP_DATABASE_URL"), smtp, shared_site.phones)
        (mail,) = later.mails()
        later.close()
    assert mail.link.startswith(school.issuer + "/reset-password?token=")


def test_commands_queue_mail_and_idp_worker_sends_it(installation):
    with MailServer() as smtp:
        smtp.recipient_reply = "550 no such user"
        installation.env["IDP_SMTP_URL"] = f"smtp://127.0.0.1:{smtp.port}"
        installation.school()
        added = installation.run("users", "add", "eva", "--tenant", "norte", "--email", "eva@norte.example")
        assert ("eva is created" in added.stdout, "password" in added.stdout) == (True, False)
        with running([*IDP, "worker"], smtp.reached.is_set, installation.log, env=installation.env) as worker:
            eventually(lambda: "is failed" in installation.log.read_text())
            assert "failed mail temporary_password to eva@" in installation.run("outbox", "--tenant", "norte").stdout
            smtp.recipient_reply = None
            installation.run("outbox", "--tenant", "norte", "--retry")
            (mail,) = eventually(lambda: smtp.received)
    assert (worker.returncode, mail.fact("Contraseña temporal") in installation.log.read_text()) == (0, False)
