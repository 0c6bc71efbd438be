import signal
import sys
import time
from contextlib import suppress

import click

from idp.cli.options import tenant_option
from idp.cli.people.limits import keep_modest


@click.command()
def worker() -> None:
    """Send messages, run imports and sweep expired rows, without serving.

    `idp serve` does this itself. Run it beside any other WSGI server.
    """
    from idp.cli.installation import opened
    from idp.logs import start_logging
    from idp.outbox.worker import Worker
    from idp.services import CHORES
    from idp.settings import load_settings

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    start_logging(load_settings().log_level)
    with opened(load_settings()) as app, suppress(KeyboardInterrupt):
        Worker(app, CHORES).start()
        click.echo("The worker is running.")
        while True:
            time.sleep(60)


@click.command()
@tenant_option
@click.option("--retry", is_flag=True, help="Queue the failed ones again, if their content has not expired.")
def outbox(slug: str, retry: bool) -> None:
    """List a school's messages that have failed or are being tried again."""
    from idp.cli.installation import opened_tenant
    from idp.outbox.queue import retry_failed, undelivered

    with opened_tenant(slug) as tenant:
        if retry:
            click.echo(f"Queued again: {retry_failed(tenant)}")
            return
        rows = undelivered(tenant, 200)
    for row in rows:
        queued = tenant.local(row.queued_at)
        what = f"{queued:%Y-%m-%d %H:%M} {row.state} {row.channel} {row.kind} to {row.recipient}"
        click.echo(f"{what}, attempt {row.attempts}: {row.last_error}")
    if not rows:
        click.echo("No message is in trouble.")


@click.command(hidden=True)
@click.argument("job_id")
@click.option("--keys-on-stdin", is_flag=True, help="Take the working keys from the node that starts this.")
def job(job_id: str, keys_on_stdin: bool) -> None:
    """Run one job that a worker has claimed."""
    from idp.admin.jobs.runner import run_job
    from idp.cli.installation import opened
    from idp.settings import load_settings

    keep_modest()
    with opened(load_settings(), sys.stdin.buffer.read() if keys_on_stdin else None):
        run_job(job_id)
