"""`idp keys rotate-all` when it is interrupted, or meets something that it should not."""

import itertools
import os
import signal
import sys
from contextlib import closing, contextmanager

import pytest
import sqlalchemy as sa
from hypothesis import given, settings
from hypothesis import strategies as st

from idp.accounts.people import Profile
from idp.admin.doctor import Level, _keys
from idp.admin.people.actions import edit
from idp.admin.people.erasure import erase
from idp.errors import Problem
from idp.rekeying.catalogue import without_a_fate
from idp.rekeying.rotation import rotate_all
from idp.settings import Settings
from idp.store import db
from idp.store.backup import back_up, restore
from idp.store.cache import configuration_changed
from idp.store.columns import Blob, Digest, metadata
from idp.store.setup import bare_connection
from idp.store.tables import installation
from idp.store.vault import Vault, vault
from tests.sign_in.conftest import ALL_WAYS, badge_of, enrolled, show_badge
from tests.store.test_upgrade import ISSUER, old  # noqa: F401 - a fixture
from tests.support.authenticators import Key
from tests.support.databases import scratch_database
from tests.support.schools import SECRET, user
from tests.support.site import School, Site


class Stopped:
    """An installation of its own, with no node running."""

    def __init__(self, site, home, url):
        self.site, self.key = Site(home, url, site.smtp, site.phones), Key()
        school = self.site.school(policy=ALL_WAYS, users=[user(), user("iker", roles=["ESTUDIANTE"])])
        self.settings, self.badge, self.browser = self.site.settings, badge_of(school), enrolled(school, self.key)
        self.site.close()

    def rotate(self, to=None):
        rotate_all(self.settings, to, (said := []).append)
        return "\n".join(said)

    def faults(self):
        try:
            return " ".join(text for level, text in _keys(self.settings) if level is Level.FAIL)
        except Problem as problem:
            return str(problem)

    def works(self, settings=None):
        with started(self.site, settings or self.settings) as school:
            pages = (self.key.use(school.open()), show_badge(school, self.badge).press("Sí, soy yo"))
            return all(school.app.tokens(page.browser, username="nobody")["id_token"] for page in pages)


@contextmanager
def started(site, settings):
    key = {"master_key": settings.master_key}
    with closing(Site(settings.home, settings.database_url, site.smtp, site.phones, **key)) as node:
        yield School(node, "norte", ISSUER)


@pytest.fixture(autouse=True)
def quick_signing_keys(monkeypatch, key_pairs):
    monkeypatch.setattr("idp.oidc.signing.keys.generate_pairs", lambda: next(key_pairs))


@pytest.fixture
def stopped(site, tmp_path, database_kind):
    with scratch_database(database_kind) as url:
        yield Stopped(site, tmp_path, url)


def test_every_sealed_or_hashed_column_has_a_fate():
    assert without_a_fate(metadata) == [], "give each a line in idp/rekeying/catalogue.py"


def test_a_column_without_a_fate_is_noticed_and_stops_the_rotation(monkeypatch, tmp_path):
    columns = {"sealed_note": sa.Text, "note_hash": sa.Text, "mark": Digest, "data": Blob, "name": sa.Text}
    sa.Table("notes", schema := sa.MetaData(), *itertools.starmap(sa.Column, columns.items()))
    monkeypatch.setattr("idp.rekeying.rotation.metadata", schema)
    with pytest.raises(Problem, match=r"move notes.data, notes.mark, notes.note_hash, notes.sealed_note to new keys"):
        rotate_all(Settings(home=tmp_path), None, print)


@settings(max_examples=20)
@given(st.lists(st.text(), min_size=1, max_size=3), st.integers(1, 4))
def test_a_stored_hash_follows_any_number_of_rotations(parts, rotations):
    keys = Vault(bytes(range(64)))
    seen = [keys.digest(*parts)]
    for _ in range(rotations):
        keys = Vault(keys.successor_keys())
        seen.append(keys.hashed_again(seen[-1]))
    assert (keys.lasting_digest(*parts), len({*seen, keys.digest(*parts)})) == (seen[-1], rotations + 2)


def test_a_node_that_was_not_connected_fails_closed(stopped, caplog):
    school = School(stopped.site, "norte", ISSUER)
    assert "norte:\n  Passwords whose hashes are open to guessing: 2." in stopped.rotate()
    assert school.open("/", stopped.browser).status == 503
    assert stopped.browser.get("http://localhost:8000/readyz").status == 503
    with stopped.site.flask.app_context(), pytest.raises(db.KeysReplaced), db.transaction():
        pass
    assert "restart it with the new key" in caplog.text
    assert (stopped.works(), stopped.faults()) == (True, "")


def test_a_node_whose_connections_outlive_its_keys_fails_closed(site, school):
    def stamp(keys_id):
        with site.flask.app_context(), db.transaction():
            configuration_changed()
            db.change(installation.update().values(keys_id=keys_id or vault().id))

    stamp("other")
    try:
        assert school.open().status == 503
    finally:
        stamp(None)


def test_a_damaged_row_is_named_and_nothing_changes(stopped):
    with bare_connection(stopped.settings) as connection:
        insert = "INSERT INTO webhooks SELECT 'w1', id, 'https://x.example', :junk, '[]', enabled FROM tenants"
        connection.execute(sa.text(insert), {"junk": b"junk"}), connection.commit()
    before = stopped.site.rows("factors"), stopped.site.rows("sessions"), stopped.site.close()
    with pytest.raises(Problem, match=r"webhooks.sealed_secret is damaged in the row with id w1"):
        stopped.rotate()
    assert (stopped.site.rows("factors"), stopped.site.rows("sessions"), stopped.site.close()) == before
    assert "`idp keys rotate-all` is unfinished" in stopped.faults()


@pytest.mark.slow
def test_what_the_released_version_wrote_is_rotated(old, tmp_path):  # noqa: F811
    old.site.close()
    with pytest.raises(Problem, match="--to"):
        rotate_all(old.site.settings, None, print)
    (same := tmp_path / "same.key").write_text(SECRET)
    with pytest.raises(Problem, match="in use already"):
        rotate_all(old.site.settings, same, print)
    rotate_all(old.site.settings, new := tmp_path / "new.key", print)
    with started(old.site, old.site.settings.model_copy(update={"master_key": str(new)})) as school:
        assert school.app.tokens()["id_token"]


def is_killed_at(point, work, writes):
    """Run it in a child, which gets SIGKILL just before its nth commit, change to a folder, or one of `writes`."""
    if pid := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        assert status in (0, -signal.SIGKILL)
        return status != 0
    points = itertools.count()

    def passing(is_a_write=True):
        if is_a_write and next(points) == point:
            os.kill(os.getpid(), signal.SIGKILL)

    try:
        sa.event.listen(sa.Engine, "before_cursor_execute", lambda *given: passing(given[2].startswith(writes)))
        sa.event.listen(sa.Engine, "commit", lambda _connection: passing())
        sys.addaudithook(lambda event, _details: passing(event in ("os.link", "os.rename", "os.chmod")))
        work()
        os._exit(0)
    finally:
        os._exit(1)


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize("in_place", [True, False], ids=["in place", "to another file"])
def test_it_can_be_killed_at_any_point_and_run_again(stopped, tmp_path, in_place):
    seen, writes = set(), ("UPDATE", "INSERT", "DELETE", "VACUUM", "PRAGMA wal_checkpoint") if in_place else ("VACUUM",)
    for point in itertools.count():
        to, before = None if in_place else tmp_path / f"{point}.key", stopped.settings
        if not is_killed_at(point, lambda to=to: stopped.rotate(to), writes):
            break
        if "is not the one" in (fault := stopped.faults()) and to:  # It had finished, and given its report.
            with pytest.raises(Problem, match="IDP_MASTER_KEY must point to it"):
                stopped.rotate(to)
            break
        if fault not in seen and "has replaced the master key" not in fault:
            assert stopped.works()
            back_up(before, backup := tmp_path / "copia")
            key = before.master_key or str(tmp_path / "keys" / "master.key")
            restore(copy := Settings(home=tmp_path / "copy", master_key=key), backup, replace=True)
            assert stopped.works(copy)
        seen.add(fault)
        assert "Passwords whose hashes are open to guessing: 2" in stopped.rotate(to)
        stopped.settings = before.model_copy(update={"master_key": to and str(to)})
        assert (stopped.works(), stopped.faults()) == (True, "")
    assert seen == {
        "",
        "`idp keys rotate-all` is unfinished; stop every node, and run it again",
        "an unfinished `idp keys rotate-all` has replaced the master key; run it again, with the same options",
    }


def test_what_a_file_applied_and_whom_it_must_skip_are_still_known(stopped):
    people = [user(), user("iker", roles=["ESTUDIANTE"])]
    with started(stopped.site, stopped.settings) as school:
        school.admin(edit, "iker", profile=Profile(username="iker.nuevo")), school.admin(erase, "iker.nuevo")
    stopped.rotate()
    with started(stopped.site, stopped.settings) as school:
        report = school.change(policy=ALL_WAYS | {"max_attempts": 3}, users=people)
    assert (report.changes, ["was erased" in line for line in report.warnings]) == (
        ["change tenant norte: policy"],
        [True],
    )


def test_a_key_that_exists_already_is_not_taken_for_a_new_one(stopped, tmp_path):
    (leaked := tmp_path / "leaked.key").write_text(SECRET)
    with pytest.raises(Problem, match="may hold a key that has leaked"):
        stopped.rotate(leaked)
    with pytest.raises(Problem, match=r"below\.key: a part of its path is not a folder"):
        stopped.rotate(leaked / "below.key")
    assert (stopped.faults(), "QR badges: 1." in stopped.rotate()) == ("", True)
