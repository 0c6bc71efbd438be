from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from idp.cli.options import tenant_option
from idp.errors import Problem


@click.group()
def keys() -> None:
    """Manage signing keys, the master key and the working keys."""


@keys.command()
@tenant_option
@click.option("--now", is_flag=True, help="For a leak: drop the old keys at once. Their tokens stop verifying.")
def rotate(slug: str, now: bool) -> None:
    """Replace a school's signing keys.

    The new keys are published ten minutes before they sign. The old ones stay until their tokens have expired.
    """
    from idp.admin.actor import COMMAND_LINE
    from idp.cli.installation import opened_tenant
    from idp.oidc.signing.keys import rotate_keys

    with opened_tenant(slug) as tenant:
        starts = rotate_keys(tenant, COMMAND_LINE, at_once=now)
    if now:
        click.echo(f"The old keys of {slug} are gone, and new ones sign from now on.")
    else:
        click.echo(f"New keys for {slug} are published, and sign from {tenant.local(starts):%Y-%m-%d %H:%M %Z}.")


@keys.command("rotate-master")
@click.option("--to", type=click.Path(dir_okay=False, path_type=Path), help="The new key's file; made if missing.")
def rotate_master(to: Path | None) -> None:
    """Replace the master key. Without --to, its file is replaced and the old key is kept beside it.

    Give every other node the new key before it next starts. Earlier backups still need the old one.
    """
    from idp.cli.installation import existing_settings
    from idp.store.keys.master_key_rotation import rewrap_under, rotate_in_place

    settings = existing_settings()
    with _explained():
        if to:
            rewrap_under(settings, to)
            click.echo(f"The database now needs the key in {to.absolute()}. Point IDP_MASTER_KEY to it on every node.")
        else:
            click.echo(f"The master key is replaced; copy it. Earlier backups need {rotate_in_place(settings)}.")
    click.echo("If the old key leaked together with a backup or a copy of the database, run `idp keys rotate-all`.")


@keys.command("rotate-all")
@click.option("--to", type=click.Path(dir_okay=False, path_type=Path), help="The file to make for the new key.")
@click.option("--dry-run", is_flag=True, help="Only list what each school would have to reissue.")
def rotate_all(to: Path | None, dry_run: bool) -> None:
    """Replace every key, after the master key has leaked together with a backup. Stop every node first.

    It signs everyone out, and lists what each school must reissue. If it is interrupted, run it again.
    """
    from idp.cli.installation import existing_settings, opened_existing
    from idp.rekeying import rotation
    from idp.rekeying.exposure import exposure

    if dry_run:
        with opened_existing():
            click.echo(
                "\n".join(["No key is replaced. After a rotation, these would be left to deal with:", *exposure()])
            )
        return
    with _explained():
        rotation.rotate_all(existing_settings(), to and to.absolute(), click.echo)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise Problem(f"cannot use {error.filename}: {error.strerror}; mend that, and run this again") from None
