"""A browser's history can send a form again, password and all, if it was answered with a page and not a redirect.

So each form that a browser shows has a mark of its own, which such an answer spends. Programs keep no history.
"""

from datetime import timedelta

from flask import Response, after_this_request, request

from idp import clock
from idp.store.rate_limits import first_use, was_used
from idp.store.vault import new_secret

REMEMBERED = timedelta(days=7)


def is_navigation() -> bool:
    return request.headers.get("Sec-Fetch-Mode") == "navigate"


def form_mark() -> str | None:
    return new_secret()[:22] if is_navigation() else None


def is_sent_again() -> bool:
    mark = request.form.get("form_mark")
    if not (mark and any(request.form.get(name) for name in ("password", "current_password", "badge"))):
        return False

    @after_this_request
    def spend(response: Response) -> Response:
        if response.status_code == 200:
            first_use(f"form {mark}", clock.now() + REMEMBERED)
        return response

    return was_used(f"form {mark}")
