"""Watching a job."""

from flask import Response, request

from idp.admin.actor import Actor, Rank
from idp.admin.console.people.cards import cards_page
from idp.admin.console.rosters.preview import report_page
from idp.admin.console.screens import belongs_under, require_recent_sign_in, screen, show
from idp.admin.jobs import queue, results
from idp.admin.jobs.rosters import report_in
from idp.admin.people.bulk import Card, Skipped


@screen("/jobs/<job_id>", rank=Rank.TEACHER)
def watch(actor: Actor, job_id: str) -> Response:
    job = queue.find_job(actor, job_id)
    belongs_under({"bulk": "/people", "move_preview": "/move-up", "move": "/move-up"}.get(job.kind, "/import"))
    if report := report_in(job):
        return report_page(actor, job, report)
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
    response = show(actor, "people/job.html", job=job, again=again, back=_way_back(job))
    if job.result is None:
        response.headers["Refresh"] = "1"
    return response


def _way_back(job: queue.Job) -> str:
    """A choice that made a preview fail must not cost the earlier ones."""
    if job.state == "failed" and (earlier := (queue.request_of(job.id) or {}).get("revises")):
        return f"/jobs/{earlier}"
    return "/move-up" if job.kind.startswith("move") else "/import"
