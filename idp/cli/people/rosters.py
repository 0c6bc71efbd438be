import json
import sys
from pathlib import Path

import click

from idp.cli.options import tenant_option
from idp.cli.people.limits import keep_modest
from idp.errors import Problem


@click.command("import")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@tenant_option
@click.option("--dry-run", is_flag=True, help="Say what would change, and change nothing.")
def import_(file: Path, slug: str, dry_run: bool) -> None:
    """Import a list of people: CSV, tab-separated text or XLSX.

    If any row is refused, nothing is imported. Importing it again changes nothing, and no password is ever replaced.
    """
    from idp.accounts.roster.files.sheet import MAX_BYTES
    from idp.admin.actor import Actor
    from idp.admin.people.rosters import import_roster
    from idp.cli.installation import opened_tenant

    keep_modest()
    with file.open("rb") as opened, opened_tenant(slug) as tenant:
        report = import_roster(Actor.command_line(tenant), opened.read(MAX_BYTES + 1), dry_run=dry_run)
    for line in report.ranks:
        click.echo(f"rank row {line.row}: {line.text}")
    for note in report.notes:
        click.echo(f"note: {note}")
    shown = {"create": report.creations, "change": report.changes} if dry_run else {}
    for verb, lines in (shown | {"refused": report.refusals}).items():
        for line in lines:
            click.echo(f"{verb} row {line.row}: {line.text}")
    verbs = ("created", "changed") if report.applied else ("to create", "to change")
    counts = f"{report.to_create} {verbs[0]}, {report.to_change} {verbs[1]}"
    click.echo(f"{counts}, {report.unchanged} unchanged, {report.refused} refused.")
    if report.refused:
        raise Problem(f"nothing was imported; row {report.refusals[0].row}: {report.refusals[0].text}")
    if dry_run:
        click.echo("Dry run: nothing was saved.")


@click.command()
@tenant_option
@click.option("--format", "form", type=click.Choice(["json", "csv"]), default="csv", show_default=True)
def export(slug: str, form: str) -> None:
    """Print a school's people, in UTF-8."""
    from idp.admin.actor import Actor
    from idp.admin.people.export import exported_people, people_as_csv
    from idp.cli.installation import opened_tenant

    with opened_tenant(slug) as tenant:
        actor, output = Actor.command_line(tenant), sys.stdout.buffer
        if form == "csv":
            output.writelines(line.encode() for line in people_as_csv(actor))
            return
        output.write(b"[")
        for number, person in enumerate(exported_people(actor)):
            output.write(f"{',' if number else ''}\n{json.dumps(person, ensure_ascii=False)}".encode())
        output.write(b"\n]\n")
