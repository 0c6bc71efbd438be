import click

from idp.cli.options import tenant_option
from idp.errors import Problem


@click.group()
def admin() -> None:
    """Manage those who use the console."""


@admin.command()
@click.argument("name", required=False)
@click.option("--username", help="The same as NAME.")
@click.option("--email", help="Their address. It is the username too, if none is given.")
@click.option("--tenant", "slug", metavar="SLUG", help="The school that they will run.")
@click.option("--operator", is_flag=True, help="They will run the installation: create and suspend schools.")
@click.option("--existing", is_flag=True, help="Promote someone who has an account already.")
def create(
    name: str | None, username: str | None, email: str | None, slug: str | None, operator: bool, existing: bool
) -> None:
    """Make an admin or an operator, and print the one-time link with which they choose a password.

    For someone who is an admin already, it prints a new link.
    """
    from idp.accounts.people import Profile
    from idp.admin.actor import OPERATORS, Actor
    from idp.admin.people.provisioning import make_admin
    from idp.admin.schools.tenants import operators_tenant
    from idp.cli.installation import opened, opened_tenant, validated
    from idp.settings import load_settings

    if operator == bool(slug) or not (name or username or email):
        raise Problem("give a NAME or --email, and either --tenant or --operator")
    profile = validated(Profile, {"username": name or username or email, "email": email})
    if operator or slug == OPERATORS:
        with opened(load_settings()):
            operators_tenant()
    with opened_tenant(slug or OPERATORS) as tenant:
        link = make_admin(Actor.command_line(tenant), profile, existing=existing)
    click.echo(f"Open this link to choose a password. It works once, for a day.\n{link}")


@click.command()
@tenant_option
@click.option("--users", "with_users", is_flag=True, help="Include the people, without their passwords.")
def export(slug: str, with_users: bool) -> None:
    """Print a school's configuration in the form that `idp apply` reads, without secrets."""
    from idp.admin.actor import Actor
    from idp.admin.config_file.export import PREAMBLE, export_configuration
    from idp.cli.installation import opened_tenant

    with opened_tenant(slug) as tenant:
        text = export_configuration(Actor.command_line(tenant), with_users=with_users)
    click.echo((PREAMBLE + text).encode(), nl=False)
