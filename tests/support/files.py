"""Exporting a school, and applying the text of a file."""

import tomllib

from idp.admin.actor import Actor
from idp.admin.config_file.apply import apply_file
from idp.admin.config_file.export import PREAMBLE, export_configuration
from idp.admin.config_file.reading import read_config_file
from idp.tenancy.tenant import tenant_by_slug


def exported(site, slug="norte"):
    with site.flask.app_context():
        return PREAMBLE + export_configuration(Actor.command_line(tenant_by_slug(slug)), with_users=True)


def apply_text(site, text, **options):
    (path := site.home / "exported.toml").write_bytes(text.encode())
    with site.flask.app_context():
        return apply_file(read_config_file(path), **options)


def moved(site, slug="norte"):
    """Check that an export changes nothing here, then empty the installation and apply it again."""
    text, before = exported(site, slug), site.rows("accounts")
    report = apply_text(site, text)
    assert (report.changes, report.warnings, site.rows("accounts")) == ([], [], before)
    site.empty()
    report = apply_text(site, text)
    assert tomllib.loads(exported(site, slug)) == tomllib.loads(text)
    again = apply_text(site, text)
    assert (again.changes, again.warnings) == ([], [])
    return report


def people(site):
    return {row.username: row for row in site.rows("accounts")}
