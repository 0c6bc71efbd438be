"""What every console route shares: who may open it, how recent their sign-in must be, and how it refuses."""

from collections.abc import Callable
from functools import wraps
from typing import Any
from urllib.parse import urlsplit

from flask import Blueprint, Response, abort, g, request

from idp.admin.actor import Actor, Rank
from idp.admin.console.action_labels import done_words
from idp.admin.console.drafts import keep_draft
from idp.admin.console.menu import menu_for
from idp.errors import Problem
from idp.i18n import _
from idp.login.flow.browser_session import require_session
from idp.login.flow.destination import Destination
from idp.web.context import current_source, current_tenant, latest_tenant
from idp.web.pages import page, see_other
from idp.web.refusals import error_page

RECENT_SECONDS = 10 * 60
View = Callable[..., Response]

blueprint = Blueprint("console", __name__, url_prefix="/admin")


def screen(
    path: str, methods: str = "GET", *, rank: Rank = Rank.ADMIN, sensitive: bool = False
) -> Callable[[View], View]:
    def register(view: View) -> View:
        @wraps(view)
        def guarded(**in_path: str) -> Response:
            tenant = latest_tenant()
            g.session = require_session(tenant)
            actor = Actor.person(tenant, g.session.account, current_source())
            if actor.rank < rank:
                return error_page(403, _("You do not have access to this page."))
            if sensitive:
                require_recent_sign_in()
            try:
                return view(actor, **in_path)
            except Problem as problem:
                return show(actor, "problem.html", problem.status or 400, message=str(problem), back=came_from())

        name = f"{view.__module__.rpartition('.')[2]}_{view.__name__}"
        blueprint.add_url_rule(path, name, guarded, methods=methods.split())
        return view

    return register


def require_recent_sign_in() -> None:
    """A console left open in a staff room must not be enough to take an account or a secret."""
    if not g.session.proof.within(RECENT_SECONDS):
        stays = request.method != "POST" or keep_draft()
        path = request.full_path.rstrip("?")[:1000] if stays else came_from()
        back = Destination(path, login_hint=g.session.account.username, afresh=True)
        abort(see_other(back.url(current_tenant(), notice="sign_in_again")))


def show(actor: Actor, template: str, status: int = 200, **values: Any) -> Response:
    notice = done_words(request.args.get("done")) if request.method == "GET" else None
    menu = menu_for(actor, g.get("menu_place", request.path.removeprefix("/admin")))
    return page(f"console/{template}", status, actor=actor, Rank=Rank, notice=notice, menu=menu, **values)


def belongs_under(path: str) -> None:
    """For a page whose own path does not say which entry of the menu it is part of."""
    g.menu_place = path


def done(actor: Actor, path: str, what: str = "saved") -> Response:
    return see_other(actor.tenant.url(f"/admin{path}", done=what))


def to_job(actor: Actor, job_id: str, **query: str) -> Response:
    return see_other(actor.tenant.url(f"/admin/jobs/{job_id}", **query))


def download(name: str, text: str | bytes, mimetype: str) -> Response:
    return Response(text, mimetype=mimetype, headers={"Content-Disposition": f'attachment; filename="{name}"'})


def came_from() -> str:
    """A console page of this tenant that answers a GET, as a path."""
    issuer, referrer = current_tenant().issuer, request.referrer or ""
    path = referrer.removeprefix(issuer)[:1000]
    is_ours = referrer.startswith(f"{issuer}/admin") and path.isascii() and path.isprintable()
    return path if is_ours and urlsplit(path).path != request.path else "/admin"
