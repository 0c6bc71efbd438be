import shutil
import threading
from pathlib import Path

import pytest
import sqlalchemy as sa

from idp.cli.installation import opened
from idp.errors import Problem
from idp.settings import Settings
from idp.store import migrate
from idp.store.backup import back_up, restore
from idp.store.backup_file import Writer
from idp.store.keys.master_key_rotation import rewrap_under, rotate_in_place
from idp.store.setup import bare_connection
from idp.store.vault import Vault
from tests.support.authenticators import Phone
from tests.support.databases import scratch_database
from tests.support.processes import Installation, refusal
from tests.support.schools import SECRET, user
from tests.support.site import School, Site


def test_people_sessions_and_keys_work_after_a_move_to_postgresql(installation, tmp_path):
    school = installation.school(users=[user(), user("iker")], policy={"totp": True})
    with installation.serving():
        tokens, keys = school.app.tokens(browser := school.signed_in()), school.app.jwks()
        (phone := Phone()).enrol(school.open("/account/factors/new", school.signed_in("iker")))
        assert installation.run("backup", backup := tmp_path / "copia").returncode == 0
    assert (backup.stat().st_mode & 0o77, b"norte" in backup.read_bytes()) == (0, False)
    with scratch_database("postgresql") as url:
        moved = Installation(tmp_path / "moved", url)
        moved.port, moved.env["IDP_BASE_URL"] = installation.port, installation.env["IDP_BASE_URL"]
        assert "master key" in refusal(moved.run("restore", backup))
        shutil.copytree(installation.home / "keys", moved.home / "keys")
        assert moved.run("restore", backup).returncode == 0
        with moved.serving():
            assert (school.is_signed_in(browser), school.app.refresh(tokens).ok, school.app.jwks()) == (
                True,
                True,
                keys,
            )
            assert school.is_signed_in(school.attempt("iker").submit(code=phone.code(1)).browser)


def restored(site, tmp_path, backup, key=None, **options):
    key = key or str(site.home / "keys" / "master.key")
    restore(Settings(home=tmp_path, master_key=key), backup, **{"replace": False} | options)
    return Site(tmp_path, None, site.smtp, site.phones, master_key=key)


@pytest.mark.slow
def test_a_backup_is_of_one_moment_while_people_sign_in(site, school, tmp_path):
    stop = threading.Event()

    def sign_in():
        while not stop.is_set():
            school.signed_in()

    (thread := threading.Thread(target=sign_in)).start()
    try:
        for number in range(4):
            back_up(site.settings, tmp_path / f"copia{number}")
    finally:
        stop.set(), thread.join()
    for number in range(4):
        copy = restored(site, tmp_path, tmp_path / f"copia{number}", replace=True)
        assert len(copy.rows("sessions")) == sum(row.event == "session.started" for row in copy.rows("audit_events"))
        copy.close()


@pytest.mark.slow
def test_a_bad_backup_changes_nothing(site, school, tmp_path):
    back_up(site.settings, backup := tmp_path / "copia")
    whole, copy = backup.read_bytes(), restored(site, tmp_path, backup)
    before = copy.dump()
    with pytest.raises(Problem, match="stop every node"):
        restored(site, tmp_path, backup, replace=True)
    copy.close()
    cases = [
        (b"", "not an Aldaba"),
        (whole[:-5], "cut short"),
        (whole.replace(b'"version": 1', b'"version": 2'), "later release"),
    ]
    for content, cause in [*cases, (whole[:900] + bytes([whole[900] ^ 1]) + whole[901:], "damaged")]:
        (bad := tmp_path / "mala").write_bytes(content)
        with pytest.raises(Problem, match=cause):
            restored(site, tmp_path, bad, replace=True)
    with pytest.raises(Problem, match="--replace"):
        restored(site, tmp_path, backup)
    with pytest.raises(Problem, match="master key"):
        restored(site, tmp_path, backup, SECRET, replace=True)
    assert copy.dump() == before
    copy.close()


def test_a_backup_of_the_first_schema_is_upgraded(tmp_path):
    keys, settings = Vault.new_wrapped_keys(SECRET), Settings(home=tmp_path, master_key=SECRET)
    with (tmp_path / "copia").open("wb") as file:
        writer = Writer(file, "0001", SECRET)
        writer.write({"table": "installation", "columns": ["id", "wrapped_keys", "revision"], "rows": [[1, keys, "r"]]})
        writer.write(None)
    restore(settings, tmp_path / "copia", replace=False)
    with bare_connection(settings) as connection:
        assert migrate.stored_revision(connection) == migrate.known_revisions()[-1]
        assert connection.scalar(sa.text("SELECT wrapped_keys FROM installation")) == keys


def test_a_stored_backup_of_version_1_opens(site, tmp_path):
    copy = restored(site, tmp_path, Path(__file__).parent / "version-1.backup", SECRET)
    assert School(copy, "norte", "http://localhost:8000/t/norte").app.tokens()["id_token"]
    copy.close()


def test_the_master_key_is_rotated_under_a_running_server(installation, tmp_path):
    school, key = installation.school(), installation.home / "keys" / "master.key"
    old = key.read_text()
    with installation.serving():
        browser = school.signed_in()
        assert installation.run("keys", "rotate-master").returncode == 0
        assert school.is_signed_in(browser)
        assert installation.run("backup", tmp_path / "copia").returncode == 0
        assert "stop every node" in refusal(installation.run("restore", tmp_path / "copia", "--replace"))
    (kept,) = key.parent.glob("master.until-*.key")
    assert (kept.read_text(), key.read_text() != old, key.stat().st_mode & 0o77) == (old, True, 0)
    assert "master key" in refusal(installation.run("serve", "--port", installation.port, IDP_MASTER_KEY=str(kept)))
    assert "left alone" in refusal(installation.run("backup", key))
    with installation.serving():
        assert school.app.tokens(browser)["id_token"]


def test_a_rotation_follows_a_link_keeps_the_mode_and_finishes_after_an_interruption(tmp_path):
    (real := tmp_path / "volume.key").write_text(SECRET), real.chmod(0o640)
    (tmp_path / "link.key").symlink_to(real)
    settings = Settings(home=tmp_path, master_key="link.key")
    with opened(settings):
        rewrap_under(settings, tmp_path / "volume.new.key")
    assert rotate_in_place(settings).read_text() == SECRET
    with opened(settings):
        assert (real.read_text() != SECRET, real.stat().st_mode & 0o777) == (True, 0o640)
