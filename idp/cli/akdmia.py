import click

from idp.cli.options import tenant_option
from idp.errors import Problem


@click.group()
def akdmia() -> None:
    """Work with schools whose accounts are in a live AKDMIA database."""


@akdmia.command()
@click.option("--tenant", "slug", metavar="SLUG", help="Only this school.")
def check(slug: str | None) -> None:
    """Test connections, columns, permissions and hash formats, and say what to mend."""
    from idp.akdmia.check import check_school
    from idp.cli.installation import opened_existing
    from idp.tenancy.tenant import all_tenants

    errors = 0
    with opened_existing():
        tenants = [tenant for tenant in all_tenants() if tenant.directory.is_akdmia and slug in (None, tenant.slug)]
        if not tenants:
            raise Problem('no such tenant has a [tenant.directory] with kind = "akdmia"')
        for tenant in tenants:
            for finding in check_school(tenant):
                click.echo(f"{tenant.slug}: {finding.level}: {finding.text}")
                errors += finding.level == "error"
    if errors:
        raise Problem(f"things to mend: {errors}")


@akdmia.command()
@click.option("--connection", envvar="IDP_AKDMIA_CONNECTION", show_envvar=True, help="For AKDMIA_MASTER, in ODBC form.")
@click.option("--like", "--tenant", "slug", metavar="SLUG", help="Copy this school's [tenant.directory].")
@click.option("--dry-run", is_flag=True, help="Say what would be made, and make nothing.")
def sync(connection: str | None, slug: str | None, dry_run: bool) -> None:
    """Make a tenant for each row of ColegiosDB that has none.

    With no connection and no --like, it copies the directory of the first school that uses AKDMIA.
    """
    from idp.akdmia.switching import sync_schools
    from idp.cli.installation import opened, validated
    from idp.settings import load_settings
    from idp.tenancy.directory_settings import DirectorySettings
    from idp.tenancy.tenant import all_tenants

    failures = 0
    with opened(load_settings()):
        models = [each.directory for each in all_tenants() if each.directory.is_akdmia and slug in (None, each.slug)]
        if connection and not slug:
            models = [validated(DirectorySettings, {"kind": "akdmia", "connection": connection})]
        if not models:
            raise Problem("set IDP_AKDMIA_CONNECTION, or name with --like a school that uses AKDMIA")
        for went_well, line in sync_schools(models[0], dry_run=dry_run):
            click.echo(line)
            failures += not went_well
    if failures:
        raise Problem(f"schools left out: {failures}; run it again once their databases answer")


@akdmia.command()
@tenant_option
def migrate(slug: str) -> None:
    """Copy a school into Aldaba's own directory, for good. Each person keeps their sub, password and history."""
    from idp.admin.actor import Actor
    from idp.akdmia.switching import migrate_school
    from idp.cli.installation import opened_tenant

    with opened_tenant(slug) as tenant:
        if not tenant.directory.is_akdmia:
            raise Problem(f"{slug} does not use AKDMIA")
        moved, without_password = migrate_school(Actor.command_line(tenant))
    click.echo(f"{moved} people moved. Take [tenant.directory] out of your file for `idp apply`.")
    if without_password:
        click.echo(f"These need a card or an invitation: {', '.join(without_password)}")
