"""A quick pass over the features whose thorough tests are slow: commands, the server's own parts, races and Redis."""

import json
import shutil

import pytest
import requests

from idp.compat.setup import APIS
from tests.admin.conftest import Api
from tests.compat.conftest import Front, serving
from tests.compat.test_cfe import HOME, message_in
from tests.login.test_address_limits import https_school, statuses, three_failures  # noqa: F401 - a fixture
from tests.operation import test_commands
from tests.rosters.test_saving import EXPECTED, FORMS, text
from tests.store import test_races
from tests.support.browser import Browser
from tests.support.certificates import self_signed
from tests.support.commands import InProcessInstallation
from tests.support.processes import eventually, free_port, refusal
from tests.support.schools import NEW_PASSWORD, SECRET, client, service
from tests.support.servers import MailServer


@pytest.fixture
def new(tmp_path):
    return InProcessInstallation(tmp_path / "home", None)


@pytest.fixture
def idp(site):
    """Runs a command that must succeed, on the installation that `site` serves."""
    commands = InProcessInstallation(site.home, site.settings.database_url).with_cheap_hashes()
    commands.env |= {"IDP_BASE_URL": site.settings.base_url, "IDP_SMTP_URL": site.settings.smtp_url}

    def run(*arguments):
        result = commands.run(*arguments)
        assert result.returncode == 0, result.stderr
        return result.stdout

    return run


def test_apply(new):
    test_commands.test_apply_creates_a_private_installation_only_from_a_sound_file(new)


def test_a_missing_or_wrong_master_key(new):
    test_commands.test_a_missing_or_wrong_master_key_stops_everything_and_is_not_replaced(new)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--port", "x"], "--port"),
        (["--host", "0.0.0.0"], "needs HTTPS"),
        (["--tls-cert", __file__, "--tls-key", __file__], "PEM certificate"),
    ],
    ids=["port", "host", "certificate"],
)
def test_serve_refuses_in_one_line(new, flags, cause):
    assert cause in refusal(new.run("serve", *flags))


def test_people_are_added_reset_and_disabled_and_the_trail_says_so(site, school, idp):
    assert "eva is created" in idp("users", "add", "eva", "--tenant", "norte", "--email", "eva@norte.example")
    site.smtp.recipient_reply = "550 no such user"
    site.deliver()
    assert "failed mail temporary_password to eva@" in idp("outbox", "--tenant", "norte")
    assert "Queued again: 1" in idp("outbox", "--tenant", "norte", "--retry")
    temporary = idp("users", "reset", "eva", "--tenant", "norte", "--show").split()[-1]
    assert school.attempt("eva", temporary).path.endswith("/change-password")
    idp("users", "disable", "ana", "--tenant", "norte")
    assert school.attempt().status == 400
    assert json.loads(idp("audit", "--tenant", "norte", "--limit", "1"))["username"] == "ana"


def test_import_export_and_first_admin(site, idp, tmp_path):
    site.school(users=[], country="DO")
    (file := tmp_path / "lista.csv").write_bytes(FORMS["cp1252"])
    assert "2 created" in idp("users", "import", file, "--tenant", "norte")
    exported = json.loads(idp("users", "export", "--tenant", "norte", "--format", "json"))
    assert [list(person.values())[:9] for person in exported] == EXPECTED
    file.write_text(idp("export", "--tenant", "norte", "--users"), "utf-8")
    assert "Nothing to change" in idp("apply", file)
    link = idp("admin", "create", "raiz", "--tenant", "norte").split()[-1]
    page = site.browser().get(link).choose_password().sign_in("raiz", NEW_PASSWORD)
    assert page.browser.get("http://localhost:8000/t/norte/admin/people").status == 200


def test_keys_backup_restore_and_doctor(new, tmp_path):
    new.with_cheap_hashes().school()
    assert "old keys of norte are gone" in new.run("keys", "rotate", "--tenant", "norte", "--now").stdout
    assert "master key is replaced" in new.run("keys", "rotate-master").stdout
    assert new.run("backup", backup := tmp_path / "copia").returncode == 0
    moved = InProcessInstallation(tmp_path / "moved", None)
    assert "master key" in refusal(moved.run("restore", backup))
    shutil.copytree(new.home / "keys", moved.home / "keys")
    assert moved.run("restore", backup).returncode == 0
    assert "ana@norte.example" in moved.run("users", "export", "--tenant", "norte").stdout
    assert "ok   keys" in moved.run("doctor").stdout


def test_one_server_speaks_tls_sends_mail_runs_a_job_holds_a_stream_and_counts(new, tmp_path):
    def browser():
        (made := Browser()).session.verify = str(certificate)
        return made

    (certificate, key), new.browser, root = self_signed(tmp_path), browser, f"https://localhost:{new.port}"
    with MailServer() as smtp:
        new.with_cheap_hashes().env |= {"IDP_BASE_URL": root, "IDP_METRICS_TOKEN": SECRET}
        new.env["IDP_SMTP_URL"] = f"smtp://127.0.0.1:{smtp.port}"
        school = new.school(compat={"cfe": {}}, clients=[client(), service("gestor", scopes=["idp:admin"])])
        with new.serving("--tls-cert", certificate, "--tls-key", key):
            api, large = Api(school), text([["Usuario", "Nombres"], *([f"u{n}", "N" * 90] for n in range(800))])
            job = api("POST", "/imports", data=large.encode()).json()["id"]
            assert school.signed_in().cookie("session").secure
            school.forgot()
            assert eventually(lambda: smtp.received)[0].link.startswith(school.issuer)
            login = (front := Front(school)).cfe().json()
            with requests.get(login["eventsUrl"], stream=True, timeout=30, verify=certificate) as listener:
                assert front("POST", f"{HOME}/logout", token=login["token"]).ok
                assert message_in(listener.text)["reason"] == "logout"
            assert eventually(lambda: api.get(f"/jobs/{job}")["result"])["to_create"] == 800
            metrics = browser().get(f"{root}/metrics", headers={"Authorization": f"Bearer {SECRET}"}).response.text
    assert 'aldaba_requests_total{route="/oauth/token",status="200"} 1.0' in metrics
    assert "/oauth/token" in [json.loads(line).get("route") for line in new.log.read_text().splitlines()[1:]]


def test_threads_that_race_for_a_code_or_a_refresh_token(app):
    test_races.test_one_code_redeemed_twenty_times_gives_one_token(app)
    test_races.test_one_refresh_token_used_twenty_times_leaves_one_chain(app)


@pytest.mark.usefixtures("three_failures")
def test_limits_hold_while_redis_is_away(site_with):
    school = https_school(site_with(redis_url=f"redis://127.0.0.1:{free_port()}"))
    assert statuses(school, "192.0.2.1", 4) == [400, 400, 400, 429]


def test_each_json_api_describes_itself(site):
    front = Front(serving(site))
    for home in (api.prefixes[0] for api in APIS):
        assert f"{home}/login" in front("GET", f"{home}/openapi.json").json()["paths"]


def test_the_admin_api_describes_itself(site):
    api = Api(site.school(clients=[service("gestor", scopes=["idp:admin"])]))
    assert {"get", "post"} <= api.get("/openapi.json")["paths"]["/users"].keys()
