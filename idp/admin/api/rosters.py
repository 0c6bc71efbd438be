"""Imports, moves up a year, and undoing them."""

from datetime import datetime

from pydantic import Field

from idp.accounts.roster.choices import Choices
from idp.accounts.roster.files.sheet import MAX_BYTES
from idp.accounts.roster.history import RunKind, recent_runs
from idp.admin.actor import Actor
from idp.admin.api.long_work import Job, get_job
from idp.admin.api.routing import operation
from idp.admin.api.shapes import Reply
from idp.admin.jobs import rosters
from idp.admin.people.bulk import MAX_REQUEST_BYTES
from idp.admin.rosters.moving import Move
from idp.validation import Model


class ImportOptions(Model):
    dry_run: bool = False


class ApplyOptions(Model):
    confirm: bool = Field(False, description="Needed when the preview has `unusual`.")


class Run(Reply):
    id: str
    kind: RunKind
    created: int
    changed: int
    disabled: int
    made_at: datetime
    undone_at: datetime | None


@operation("POST", "/imports", 202, reply=Job, max_upload=MAX_BYTES)
def import_roster(actor: Actor, query: ImportOptions, file: bytes) -> object:
    """Import a list of people, whole or not at all."""
    return get_job(actor, rosters.start_roster(actor, file, dry_run=query.dry_run))


@operation("POST", "/jobs/<job_id>/revise", 202, reply=Job, max_upload=MAX_REQUEST_BYTES)
def revise_preview(actor: Actor, job_id: str, body: Choices) -> object:
    """Preview the same list again, with these choices in place of any earlier ones."""
    return get_job(actor, rosters.revise_preview(actor, job_id, body))


@operation("POST", "/jobs/<job_id>/apply", 202, reply=Job)
def apply_preview(actor: Actor, job_id: str, query: ApplyOptions) -> object:
    """Do what a preview showed, unless the school's people have changed since."""
    return get_job(actor, rosters.apply_preview(actor, job_id, confirmed=query.confirm))


@operation("POST", "/moves", 202, reply=Job, max_upload=MAX_REQUEST_BYTES)
def preview_move(actor: Actor, body: Move) -> object:
    """Preview a move up a year."""
    return get_job(actor, rosters.start_move(actor, body))


@operation("GET", "/imports", reply=list[Run])
def list_runs(actor: Actor) -> object:
    """List the last 100 imports and moves of the last 90 days."""
    return recent_runs(actor.tenant, 100)


@operation("POST", "/imports/<run_id>/undo", 202, reply=Job)
def preview_undo(actor: Actor, run_id: str) -> object:
    """Preview the undoing of an import or a move."""
    return get_job(actor, rosters.start_undo(actor, run_id))
