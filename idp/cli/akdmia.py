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
    from idp.akdmia.switching import akdmia_tenants
    from idp.cli.installation import opened_existing

    errors = 0
    with opened_existing():
        if not (tenants := akdmia_tenants(slug)):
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
    from idp.akdmia.settings import AkdmiaSettings
    from idp.akdmia.switching import settings_to_copy, sync_schools
    from idp.cli.installation import opened, validated
    from idp.settings import load_settings

    failures = 0
    with opened(load_settings()):
        is_given = connection and not slug
        settings = validated(AkdmiaSettings, {"connection": connection}) if is_given else settings_to_copy(slug)
        for went_well, line in sync_schools(settings, dry_run=dry_run):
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
        moved, without_password = migrate_school(Actor.command_line(tenant))
    click.echo(f"{moved} people moved. Take [tenant.directory] out of your file for `idp apply`.")
    if without_password:
        click.echo(f"These need a card or an invitation: {', '.join(without_password)}")
