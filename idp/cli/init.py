import re
import sys
from collections.abc import Callable

import click

from idp.errors import Problem


@click.command()
@click.option("--name", "--school", help="The school's name, as its pages show it.")
@click.option("--slug", "--tenant", help="Its code in addresses. Default: made from the name.")
@click.option("--admin", "username", metavar="USERNAME", help="Its first admin. Default: their address.")
@click.option("--email", help="The admin's address, with which they can recover their password.")
@click.option("--country", metavar="XX", help="Two letters, for phone numbers written without +.")
@click.option("--timezone", metavar="ZONE", help="Such as America/Mexico_City. Default: times are shown in UTC.")
@click.option("--locale", type=click.Choice(["es", "en"]), default="es", show_default=True, help="Its language.")
def init(
    name: str | None,
    slug: str | None,
    username: str | None,
    email: str | None,
    country: str | None,
    timezone: str | None,
    locale: str,
) -> None:
    """Create a school and its first admin, and print the link with which the admin chooses a password.

    It asks for what is missing; with --name and --admin it asks nothing. It creates the database and the master key
    if they are absent. Run it again to add another school.
    """
    from idp.accounts.people import Profile
    from idp.admin.actor import OPERATORS
    from idp.admin.schools.tenants import found_school
    from idp.cli.installation import opened, validated
    from idp.settings import load_settings
    from idp.tenancy.registry import TenantSettings

    def school(**keys: str | None) -> TenantSettings:
        if keys.get("slug") == OPERATORS:
            raise Problem(f"slug: {OPERATORS!r} is kept for those who run the installation")
        place = {"country": country, "timezone": timezone, "locale": locale}
        return validated(TenantSettings, {"slug": "a", "name": "a", **place, **keys})

    def admin(**keys: str | None) -> Profile:
        return validated(Profile, {"username": "a", **keys})

    settings = load_settings()
    if not (name and (username or email)):
        name = name or _ask("The school's name", "--name", lambda text: school(name=text))
        slug = slug or _ask("Its code in addresses", "--slug", lambda text: school(slug=text), _slug_of(name) or None)
        if not (username or email):
            username = _ask("The first admin's username", "--admin", lambda text: admin(username=text))
            email = _ask("Their e-mail address, if any", "--email", lambda text: admin(email=text or None), "")
            question = "The school's time zone, such as America/Mexico_City (Enter: choose it later)"
            timezone = timezone or _ask(question, "--timezone", lambda text: school(timezone=text or None), "") or None
    if not (slug or _slug_of(name)):
        raise Problem("no code for addresses can be made from that name; give --slug")
    wanted = school(name=name, slug=slug or _slug_of(name))
    profile = admin(username=username or email, email=email or None)
    with opened(settings):
        tenant, link = found_school(wanted, profile)
    port = re.fullmatch(r"http://[^/]+:(?!8000\b)(\d+)(/.*)?", settings.base_url)
    click.echo(f"{tenant.name} is created, at {tenant.issuer}")
    if not settings.master_key:
        click.echo(f"Keep a copy of {settings.home / 'keys' / 'master.key'}: the database does not open without it.")
    click.echo(f"Start the server with `idp serve{f' --port {port[1]}' if port else ''}`.")
    click.echo(f"Then open this link to choose the password of {profile.username}. It works once, for a day.\n{link}")


def _ask(question: str, flag: str, check: Callable[[str], object], default: str | None = None) -> str:
    def checked(text: str) -> str:
        try:
            check(text.strip())
        except Problem as problem:
            raise click.UsageError(str(problem)) from None  # Click shows it, and asks again.
        return text.strip()

    try:
        return str(click.prompt(question, default, value_proc=checked, show_default=bool(default)))
    except click.Abort:
        if sys.stdin.isatty():
            raise
        if default is None:
            raise Problem(f"there is nobody to ask; give {flag}") from None
        return default


def _slug_of(name: str) -> str:
    from idp.accounts.names import folded

    return "-".join(re.findall("[a-z0-9]+", folded(name)))[:63].strip("-")
