"""Importing a list, and watching a job."""

from flask import Response, request

from idp.accounts.people import require_own_directory
from idp.accounts.roster.files.sheet import MAX_BYTES
from idp.admin.actor import Actor, Rank
from idp.admin.console.people.cards import cards_page
from idp.admin.console.screens import require_recent_sign_in, screen, show
from idp.admin.jobs import queue, results
from idp.admin.people.bulk import MAX_CARDS, Card, Skipped
from idp.errors import Problem
from idp.validation import faults_of
from idp.web.pages import see_other
from idp.web.refusals import takes_upload


@screen("/import", "GET POST", sensitive=True)
@takes_upload(MAX_BYTES)
def upload(actor: Actor) -> Response:
    require_own_directory(actor.tenant)
    if request.method != "POST":
        return show(actor, "people/import.html", error=None)
    file = request.files.get("file")
    try:
        return _watch(actor, queue.start_roster(actor, file.read(MAX_BYTES + 1) if file else b"", dry_run=True))
    except Problem as problem:
        return show(actor, "people/import.html", 400, error=next(iter(faults_of(problem).values())))


@screen("/jobs/<job_id>", rank=Rank.TEACHER)
def watch(actor: Actor, job_id: str) -> Response:
    job = queue.find_job(actor, job_id)
    if job.result and job.result.get("cards") and request.method == "GET":
        require_recent_sign_in()
        cards, skipped = [Card(**each) for each in job.result["cards"]], job.result["skipped"]
        response = cards_page(actor, cards, [Skipped(**each) for each in skipped], job.result.get("error"))
        if results.withdraw_cards(actor.tenant, job.id):
            return response
        job = queue.find_job(actor, job_id)
    again = {}
    if job.cards_shown and (holders := results.holders_of_cards(actor.tenant, job.id)):
        is_badges = (queue.request_of(job.id) or {}).get("action") == "badges"
        again = {"action": "badges" if is_badges else "cards", "ids": " ".join(holders)}
    response = show(actor, "people/job.html", job=job, max_cards=MAX_CARDS, again=again)
    if job.result is None:
        response.headers["Refresh"] = "1"
    return response


@screen("/jobs/<job_id>/apply", "POST", sensitive=True)
def apply(actor: Actor, job_id: str) -> Response:
    return _watch(actor, queue.apply_preview(actor, job_id))


def _watch(actor: Actor, job_id: str) -> Response:
    return see_other(actor.tenant.url(f"/admin/jobs/{job_id}"))
