import shlex

import click

from idp.cli.options import tenant_option
from idp.cli.people.reports import dry_run_option, pairs, print_report, yes_option
from idp.errors import Problem


@click.command("move-up")
@tenant_option
@click.option("--class", "classes", multiple=True, metavar="NOW=NEXT", help="A class and its next. May be repeated.")
@click.option("--leaving", multiple=True, metavar="CLASS", help="A class whose pupils leave. May be repeated.")
@click.option("--suggested", is_flag=True, help="Move every other class as its name suggests: 5A to 6A.")
@click.option("--role", "roles", multiple=True, help="Who moves. By default, the policy's pupil_roles.")
@dry_run_option
@yes_option
def move_up(
    slug: str,
    classes: tuple[str, ...],
    leaving: tuple[str, ...],
    suggested: bool,
    roles: tuple[str, ...],
    dry_run: bool,
    yes: bool,
) -> None:
    """Move pupils up a year, in one step. Those who leave are disabled, and teachers keep their classes."""
    from idp.accounts.labels import Kind
    from idp.admin.actor import Actor
    from idp.admin.people.label_admin import label_names
    from idp.admin.rosters import moving
    from idp.admin.rosters.applying import Terms
    from idp.cli.installation import opened_tenant, validated

    given = {**pairs(classes, "--class", "NOW=NEXT"), **dict.fromkeys(leaving)}
    with opened_tenant(slug) as tenant:
        suggestion = moving.suggested_move(label_names(tenant, Kind.GROUP))
        nexts = (suggestion if suggested or not given else {}) | given
        for name, after in nexts.items():
            click.echo(f"--class {shlex.quote(f'{name}={after}')}" if after else f"--leaving {shlex.quote(name)}")
        if not (nexts and (given or suggested)):
            raise Problem(
                "say which classes move, with --class and --leaving"
                + ", or take the above with --suggested" * bool(nexts)
            )
        if unsaid := [name for name, after in nexts.items() if not after and name not in given]:
            raise Problem(f"{', '.join(unsaid)}: say --leaving or --class, since nobody is disabled on a guess")
        move = validated(moving.Move, {"classes": nexts, "roles": list(roles) or None})
        report = moving.move_up(Actor.command_line(tenant), move, Terms(dry_run, confirmed=yes))
    print_report(report, slug, dry_run=dry_run)


@click.command()
@tenant_option
def history(slug: str) -> None:
    """List the imports and moves that can be undone, the latest first."""
    from idp.accounts.roster.history import recent_runs
    from idp.cli.installation import opened_tenant

    with opened_tenant(slug) as tenant:
        for run in recent_runs(tenant, 100):
            counts = f"{run.created} created, {run.changed} changed, {run.disabled} disabled"
            when = f"{tenant.local(run.made_at):%Y-%m-%d %H:%M %Z}"
            click.echo(f"{run.id}  {when}  {run.kind}: {counts}{' (undone)' * bool(run.undone_at)}")


@click.command()
@click.argument("run_id", metavar="[ID]", required=False)
@tenant_option
@dry_run_option
def undo(run_id: str | None, slug: str, dry_run: bool) -> None:
    """Undo an import or a move, apart from what has changed since. Without ID, the latest that is not undone."""
    from idp.accounts.roster.history import recent_runs
    from idp.admin.actor import Actor
    from idp.admin.rosters.applying import Terms
    from idp.admin.rosters.undoing import undo_run
    from idp.cli.installation import opened_tenant

    with opened_tenant(slug) as tenant:
        chosen = run_id or next((run.id for run in recent_runs(tenant, 100) if not run.undone_at), "")
        report = undo_run(Actor.command_line(tenant), chosen, Terms(dry_run))
    print_report(report, slug, dry_run=dry_run)
