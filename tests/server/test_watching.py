"""Logs, metrics, the doctor and scheduled key rotation."""

import json
import logging
import re

import pytest
import requests

from idp.admin.doctor import diagnose
from idp.logs import JsonLines
from tests.support.processes import at_once, free_port
from tests.support.schools import PASSWORD, SECRET, client, service


def test_logs_are_json_and_metrics_are_private_and_summed_over_workers(installation):
    school = installation.school(clients=[client(), service()])
    installation.env["IDP_METRICS_TOKEN"] = SECRET
    url = f"http://127.0.0.1:{installation.port}/metrics"
    with installation.serving(workers=2):
        at_once([lambda: school.application("robot").service_token() for _ in range(30)])
        page = school.signed_in().get(
            f"{school.issuer}/{PASSWORD}?token={PASSWORD}", headers={"X-Request-ID": "a" * 16}
        )
        assert [requests.get(url, headers={"Authorization": each}).status_code for each in ("", "Bearer x")] == [
            404,
            404,
        ]
        for _ in range(6):
            text = requests.get(url, headers={"Authorization": f"Bearer {SECRET}"}).text
            assert 'aldaba_requests_total{route="/oauth/token",status="200"} 30.0' in text
    assert 'aldaba_events_total{event="login.succeeded"} 1.0' in text
    _greeting, *lines = installation.log.read_text().splitlines()
    (line,) = [
        each for each in map(json.loads, lines) if each.get("request_id") == page.headers["X-Request-ID"] != "a" * 16
    ]
    assert ((line["status"], line["tenant"]), re.search(f"{PASSWORD}|{SECRET}", "".join(lines))) == (
        (404, "norte"),
        None,
    )


def test_without_a_token_there_are_no_metrics(school, browser):
    assert browser.get("http://localhost:8000/metrics", headers={"Authorization": "Bearer None"}).status == 404


def test_an_exceptions_text_stays_out_of_the_log():
    with pytest.raises(ValueError, match="Tiza") as caught:
        int(PASSWORD)
    record = logging.LogRecord("idp", logging.ERROR, "", 0, "Two\nlines", (), (caught.type, caught.value, caught.tb))
    line = JsonLines().format(record)
    assert ("\n" in line, PASSWORD in line, json.loads(line)["exception"].endswith("ValueError")) == (
        False,
        False,
        True,
    )


@pytest.mark.parametrize(
    ("env", "subject", "advice"),
    [
        ({}, None, None),
        ({"IDP_BASE_URL": "ftp://x"}, "settings", "IDP_BASE_URL"),
        ({"IDP_DATABASE_URL": "sqlite:///nada.db"}, "database", "idp apply"),
        ({"IDP_MASTER_KEY": SECRET}, "keys", "put the right one"),
        ({"IDP_SMTP_URL": "smtp://127.0.0.1:1"}, "mail", "IDP_SMTP_URL"),
        ({"IDP_REDIS_URL": f"redis://:{SECRET}@127.0.0.1:1"}, "redis", "IDP_REDIS_URL"),
        ({"IDP_TRUSTED_PROXIES": "0.0.0.0/0"}, "proxy", "list only the proxies"),
    ],
)
def test_doctor_says_what_to_mend(site, school, monkeypatch, env, subject, advice):
    sound = {"IDP_HOME": str(site.home), "IDP_DATABASE_URL": site.settings.database_url or ""}
    sound |= {"IDP_SMTP_URL": site.settings.smtp_url, "IDP_BASE_URL": f"http://localhost:{free_port()}"}
    for name, value in (sound | env).items():
        monkeypatch.setenv(name, value)
    failures = [each for each in diagnose() if each.level == "FAIL"]
    assert [(each.subject, advice in each.text, SECRET in each.text) for each in failures] == [
        (subject, True, False)
    ] * bool(subject)


def test_signing_keys_rotate_on_schedule_once(site, site_with, school):
    first = len(school.app.jwks()["keys"])
    site.wait(days=89), site.do_chores()
    site.wait(days=2), site_with(key_rotation_days=0).do_chores()
    assert school.trail("keys.rotated") == []
    at_once([site.do_chores, site_with().do_chores])
    assert len(school.trail("keys.rotated")) == 1
    assert len(site.rows("signing_keys")) == 2 * first
