"""The `idp` command, run as an operator runs it."""

import json
import subprocess
import sys
from pathlib import Path

import click
import pytest

from idp.cli import idp
from tests.support.certificates import self_signed
from tests.support.databases import scratch_database
from tests.support.processes import Installation, at_once, eventually, refusal
from tests.support.schools import client, tenant, user


def test_every_command_has_help():
    def walk(command):
        assert command.help
        assert "--help" in command.get_help(click.Context(command))
        for each in getattr(command, "commands", {}).values():
            walk(each)

    walk(idp)


def test_apply_creates_a_private_installation_only_from_a_sound_file(installation):
    home = installation.home
    assert "create tenant norte" in installation.apply(tenant(), flags=["--dry-run"]).stdout
    assert "secret: is required" in refusal(installation.apply(tenant(clients=[client(secret=None)])))
    assert "no installation" in refusal(installation.run("keys", "rotate", "--tenant", "norte"))
    assert list(home.iterdir()) == []
    assert installation.apply(tenant(clients=[client(secret="${THE_SECRET}")]), THE_SECRET="s" * 32).returncode == 0
    assert (home / "keys/master.key").exists()
    assert {path.stat().st_mode & 0o077 for path in home.rglob("*")} == {0}
    if "IDP_DATABASE_URL" not in installation.env:
        assert b"$argon2id$v=19$m=19456,t=2,p=1$" in (home / "data/aldaba.sqlite3").read_bytes()


def test_a_missing_or_wrong_master_key_stops_everything_and_is_not_replaced(installation):
    installation.school()
    file = installation.home / "keys/master.key"
    key = file.read_text().strip()
    file.unlink()
    assert "needs its master key" in refusal(installation.run("serve", "--port", installation.port))
    assert "is not the one" in refusal(installation.apply(tenant(), IDP_MASTER_KEY="/Kk9" * 16))
    assert not file.exists()
    assert "Nothing to change" in installation.apply(tenant(), IDP_MASTER_KEY=key).stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "env", "cause"),
    [
        (["apply", "missing.toml"], {}, "missing.toml: cannot be read"),
        (["apply", __file__], {}, "is not valid TOML"),
        (["serve", "--port", "x"], {}, "--port"),
        (["serve", "--host", "0.0.0.0"], {}, "needs HTTPS"),
        (["serve", "--tls-cert", __file__, "--tls-key", __file__], {}, "PEM certificate"),
        (["serve"], {"IDP_BASE_URL": "http://idp.example"}, "IDP_BASE_URL: must use https"),
        (["serve"], {"IDP_TRUSTED_PROXIES": "nginx"}, "IDP_TRUSTED_PROXIES: 'nginx'"),
        (["serve"], {"IDP_REDIS_URL": "redis://:hunter2@127.0.0.1:x"}, "IDP_REDIS_URL"),
        (["serve"], {"IDP_DATABASE_URL": "sqlite:///x.db?timeout=hunter2"}, "IDP_DATABASE_URL"),
        (["serve"], {"IDP_MASTER_KEY": "/run/secrets/the-master-key-named-hunter2"}, "looks like a path"),
        (["audit", "--tenant", "a"], {"IDP_DATABASE_URL": "mysql://u:hunter2@h/d"}, "must name SQLite"),
        (["audit", "--tenant", "a"], {"IDP_DATABASE_URL": "postgresql://u:hunter2@/d?host=/nowhere"}, "cannot open"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_failure_is_one_clear_line(tmp_path, arguments, env, cause):
    installation = Installation(tmp_path / "home", None)
    port = ["--port", installation.port] if arguments == ["serve"] else []
    line = refusal(installation.run(*arguments, *port, **env))
    assert cause in line
    assert "hunter2" not in line


def test_commands_reach_a_running_server(installation):
    school = installation.school(users=[user(locked=True)])
    with installation.serving():
        assert "cannot listen" in refusal(installation.run("serve", "--port", installation.port))
        assert school.attempt().status == 400
        assert installation.run("users", "unlock", "ana", "--tenant", "norte").returncode == 0
        school.signed_in()
        old = school.app.jwks()["keys"]
        assert installation.run("keys", "rotate", "--tenant", "norte").returncode == 0
        eventually(lambda: len(school.app.jwks()["keys"]) == 4)
        assert installation.run("keys", "rotate", "--tenant", "norte", "--now").returncode == 0
        eventually(lambda: not any(key in old for key in school.app.jwks()["keys"]))
        school.change(name="Otro Nombre")
        eventually(lambda: "Otro Nombre" in school.open().text)
    entries = map(json.loads, installation.run("audit", "--tenant", "norte").stdout.splitlines())
    login = next(entry for entry in entries if entry["event"] == "login.succeeded")
    assert (login["username"], login["address"], login["device"]) == ("ana", "127.0.0.1", "Firefox · Linux")


def test_serve_speaks_tls_itself(installation, tmp_path):
    certificate, key = self_signed(tmp_path)
    installation.env["IDP_BASE_URL"] = f"https://localhost:{installation.port}"
    school, browser = installation.school(), installation.browser()
    browser.session.verify = str(certificate)
    with installation.serving("--tls-cert", certificate, "--tls-key", key):
        page = school.attempt(browser=browser)
    assert (page.title, browser.cookie("session").secure) == ("Hola, Ángela", True)
    assert "Strict-Transport-Security" in page.headers


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_workers_of_any_wsgi_server_can_start_together_on_an_empty_home(tmp_path, kind):
    script = """if True:
        from wsgi import app
        from idp.store.vault import vault
        with app.app_context():
            print(app.test_client().get("/readyz").status_code, vault().digest("same key"))
    """
    with scratch_database(kind) as url:
        options = {"env": Installation(tmp_path / "home", url).env, "cwd": Path(__file__).parents[2], "text": True}
        answers = set(at_once([lambda: subprocess.check_output([sys.executable, "-c", script], **options)] * 3))
    assert [answer[:3] for answer in answers] == ["200"]
