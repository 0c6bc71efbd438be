"""An installation under test, run in this process."""

from contextlib import contextmanager
from datetime import timedelta

import sqlalchemy as sa

from idp import clock
from idp.accounts.directories.interface import directory_of
from idp.accounts.passwords.hashing import hasher
from idp.admin.actor import Actor
from idp.admin.config_file.apply import apply_file
from idp.admin.config_file.reading import read_config_file
from idp.admin.jobs.runner import run_job
from idp.admin.jobs.starter import JobStarter, claim_job
from idp.app import create_app
from idp.audit.trail import latest
from idp.outbox.delivery import claim_next, deliver
from idp.services import CHORES
from idp.settings import Settings
from idp.store import db
from idp.store.cache import configuration_changed
from idp.store.columns import metadata
from idp.tenancy.tenant import tenant_by_slug
from tests.support.application import Application
from tests.support.browser import Browser
from tests.support.schools import SECRET, as_toml, tenant

# Cheap hashes keep the suite quick. The defaults have a test of their own.
CHEAP_HASHES = {"argon2_memory_kib": 64, "argon2_passes": 1}


class School:
    def __init__(self, site, slug, issuer):
        self.site, self.slug, self.issuer = site, slug, issuer
        self.app = self.application("notas")

    def application(self, client_id, secret=SECRET):
        return Application(self.site, self.issuer, client_id, secret)

    def open(self, path="/login", browser=None, **params):
        return (browser or self.site.browser()).get(self.issuer + path, params)

    def attempt(self, username="ana", password=None, browser=None):
        return self.open("/login", browser, lang="es").sign_in(username, password)

    def signed_in(self, username="ana", password=None):
        page = self.open().sign_in(username, password)
        assert page.url == self.issuer + "/", page.text
        return page.browser

    def is_signed_in(self, browser):
        return self.open("/", browser).url == self.issuer + "/"

    def change(self, **keys):
        """Apply a file that names only these things."""
        entry = tenant(self.slug, **{"users": [], "clients": []} | keys)
        return self.site.apply(entry | {name: None for name in ("policy", "captcha") if name not in keys})

    @contextmanager
    def inside(self):
        """For what has no route."""
        with self.site.flask.app_context():
            yield tenant_by_slug(self.slug)

    def admin(self, action, username="ana", **options):
        with self.inside() as found:
            return action(Actor.command_line(found), directory_of(found).find(username), **options)

    def forgot(self, username="ana", browser=None):
        return self.open("/forgot-password", browser).submit(username=username)

    def trail(self, *events):
        with self.inside() as found:
            return [row for row in reversed(latest(found, 1000)) if not events or row.event in events]


class Site:
    def __init__(self, home, database_url, smtp, phones, **settings):
        self.home, self.smtp, self.phones = home, smtp, phones
        outside = {"smtp_url": f"smtp://127.0.0.1:{smtp.port}", "sms_url": phones.url, "outbound_allow": "127.0.0.1"}
        settings = outside | settings
        self.settings = Settings(home=home, database_url=database_url, **CHEAP_HASHES | settings)
        self.flask = create_app(self.settings)
        with self.flask.app_context():
            database = db.database()
            assert hasher().decoy  # Made once, by whichever request needs it first.
        if database.is_sqlite:  # Waiting for the disk guards only against a power cut, which no test here causes.
            sa.event.listen(database.engine, "connect", lambda raw, _record: raw.execute("PRAGMA synchronous = OFF"))
            database.engine.dispose()

    def browser(self, address="127.0.0.1"):
        return Browser(self.flask, address)

    def apply(self, *tenants, **options):
        (path := self.home / "schools.toml").write_text(as_toml(*tenants), "utf-8")
        with self.flask.app_context():
            return apply_file(read_config_file(path), **options)

    def school(self, slug="norte", **keys):
        return School(self, slug, self.apply(tenant(slug, **keys)).issuers[slug])

    def wait(self, **duration):
        clock.offset += timedelta(**duration)

    def deliver(self):
        """Do what the worker would, now."""
        with self.flask.app_context():
            while claim := claim_next():
                deliver(claim)

    def do_chores(self):
        with self.flask.app_context():
            for chore in CHORES:
                if not isinstance(chore.run, JobStarter):
                    chore.run()

    def do_jobs(self):
        with self.flask.app_context():
            for row in self.rows("jobs"):
                if claim_job(row.id):
                    run_job(row.id)

    def mails(self):
        """Those that have arrived since the last look."""
        self.deliver()
        arrived, self.smtp.received = self.smtp.received, []
        return sorted(arrived, key=lambda mail: (mail.to, mail.subject))

    def texts(self):
        self.deliver()
        arrived, self.phones.calls = self.phones.calls, []
        return [call.json for call in arrived]

    def rows(self, table):
        with self.flask.app_context():
            return db.rows(metadata.tables[table].select().execution_options(all_tenants=True))

    def dump(self):
        """Everything that someone with a copy of the database would have."""
        return repr([self.rows(name) for name in metadata.tables])

    def empty(self):
        self.smtp.received, self.smtp.recipient_reply, self.phones.calls = [], None, []
        with self.flask.app_context(), db.transaction():
            configuration_changed()
            for table in reversed(metadata.sorted_tables):
                if table.name != "installation":
                    db.change(table.delete().execution_options(all_tenants=True))

    def close(self):
        with self.flask.app_context():
            db.database().engine.dispose()
