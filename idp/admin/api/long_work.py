"""Jobs, and bulk actions. Long work answers 202 with a job to poll."""

from pydantic import Field, TypeAdapter

from idp.admin.actor import Actor
from idp.admin.api.routing import operation
from idp.admin.api.shapes import Reply
from idp.admin.jobs import queue
from idp.admin.people.bulk import MAX_REQUEST_BYTES, Action, BulkReport, Card, Skipped
from idp.admin.rosters.report import RosterReport
from idp.validation import Model, Name


class Failure(Reply):
    error: str
    done: int = Field(0, description="This and the rest: what a bulk action did before it failed.")
    skipped: list[Skipped] = []
    cards: list[Card] = []


class Job(Reply):
    id: str
    kind: queue.JobKind
    state: queue.JobState
    done: int
    total: int = Field(description="0 when it is not known.")
    result: RosterReport | BulkReport | Failure | None


class BulkRequest(Model):
    action: Action = Field(
        description="`invite` and `cards` skip people with their own password or a provider; `reset` does not."
    )
    ids: list[Name]
    label: Name | None = Field(None, description="The role or group to add or remove.")
    remove_factors: bool = Field(False, description="With a new password: remove passkeys, codes and providers too.")


@operation("POST", "/bulk", 202, reply=Job, max_upload=MAX_REQUEST_BYTES)
def act_on_many(actor: Actor, body: BulkRequest) -> object:
    """Act on many people."""
    return get_job(actor, queue.start_bulk(actor, body.action, body.ids, body.label, body.remove_factors))


@operation("GET", "/jobs/<job_id>", reply=Job)
def get_job(actor: Actor, job_id: str) -> object:
    """Read a job's progress and result. Only the client that started it can, for an hour."""
    job = queue.find_job(actor, job_id)
    shape = Failure if job.state == "failed" else BulkReport if job.kind == "bulk" else RosterReport
    return {**vars(job), "result": job.result and TypeAdapter(shape).validate_python(job.result)}
