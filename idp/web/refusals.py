"""Turning every failure into an answer in the route's own form: a page for people, JSON for programs."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

from flask import Response, current_app, request
from werkzeug.exceptions import HTTPException, InternalServerError

from idp.accounts.directories.outages import note_outage
from idp.errors import DirectoryDown, Unavailable
from idp.i18n import _
from idp.store.db import is_passing_fault
from idp.web.context import arrival
from idp.web.pages import page

View = TypeVar("View", bound=Callable[..., Any])
Refuser = Callable[[int, str], Response]
RETRY_SECONDS = 5
log = logging.getLogger(__name__)


class Refusal(HTTPException):
    """The description is for whoever runs the server or writes the client. It never holds the caller's text."""

    def __init__(self, code: int, description: str) -> None:
        super().__init__(description)
        self.code = code


def api(refuser: Refuser) -> Callable[[View], View]:
    """Mark a view as one for programs. It must not act on cookies, since it is also exempt from the CSRF check."""

    def mark(view: View) -> View:
        view.refuser = refuser  # type: ignore[attr-defined]
        view.csrf_exempt = True  # type: ignore[attr-defined]
        return view

    return mark


def takes_upload(limit: int) -> Callable[[View], View]:
    """Let a view's body be this large. The bridge allows that only under /admin/."""

    def mark(view: View) -> View:
        view.max_upload = limit  # type: ignore[attr-defined]
        return view

    return mark


def reads_long_urls(view: View) -> View:
    """Let a view act on a URL that is past the limit. It finds the refusal in `arrival()`, and must still report it."""
    view.reads_long_urls = True  # type: ignore[attr-defined]
    return view


def error_page(status: int, message: str, *, detail: str | None = None, retry_url: str | None = None) -> Response:
    return page("error.html", status, message=message, detail=detail, retry_url=retry_url)


def answer_failure(error: Exception) -> Response | HTTPException:
    headers: dict[str, str] = {}
    if isinstance(error, InternalServerError) and isinstance(error.original_exception, Exception):
        error = error.original_exception  # Flask wraps what fails after the view, or in another handler.
    if isinstance(error, HTTPException):
        status = error.code or 500
        if status < 400:
            return error
        description = "The body is too large." if status == 413 else error.name
        description = str(error.description) if isinstance(error, Refusal) else description
        headers = {name: value for name, value in error.get_headers() if name in ("Allow", "Retry-After")}
    elif isinstance(error, Unavailable) or is_passing_fault(error):
        log.warning("Unavailable: %s", str(getattr(error, "orig", error)).strip().partition("\n")[0])
        _tell_operators(error)
        status, description, headers = 503, "Try again shortly.", {"Retry-After": str(RETRY_SECONDS)}
    else:
        log.error("Unexpected failure in %s", request.endpoint, exc_info=error)
        status, description = 500, "The server failed."
    if refuser := _refuser():
        response = refuser(status, description)
    else:
        response = error_page(status, _words(status), detail=description if isinstance(error, Refusal) else None)
    response.headers.update(headers)
    return response


def try_again(response: Response, cause: Unavailable) -> Response:
    log.warning("Unavailable: %s", cause)
    _tell_operators(cause)
    response.headers["Retry-After"] = str(RETRY_SECONDS)
    return response


def _tell_operators(error: Exception) -> None:
    if isinstance(error, DirectoryDown) and (tenant := arrival().tenant):
        note_outage(tenant)


def _refuser() -> Refuser | None:
    endpoint = request.endpoint
    for prefix, refuser in current_app.config.get("API_PREFIXES", {}).items():  # Also for paths that it lacks.
        if request.path.lower().startswith(prefix):
            return cast(Refuser, refuser)
    if allowed := getattr(request.routing_exception, "valid_methods", None):  # The path is known; the method is not.
        adapter = current_app.url_map.bind_to_environ(request.environ)
        endpoint = adapter.match(method=next(method for method in allowed if method != "OPTIONS"))[0]
    return getattr(current_app.view_functions.get(endpoint or ""), "refuser", None)


def _words(status: int) -> str:
    match status:
        case 403:
            return _("You do not have access to this page.")
        case 404:
            return _("This page does not exist. Check the address.")
        case 413 | 414:
            return _("What was sent is too large.")
        case 429:
            return _("Too many attempts. Wait a few minutes and try again")
        case 503:
            return _("Could not connect to the server. Try again")
        case 500:
            return _("Something went wrong. Please try again")
    return _("This request could not be understood.")
