"""Every POST must come from one of the tenant's own pages, in the browser that loaded it.

The token has no time limit, so that a form left open over lunch still works.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from flask import current_app, request
from werkzeug.exceptions import BadRequest

from idp.store.vault import new_secret, same, vault
from idp.tenancy.tenant import Tenant
from idp.urls import origin_of
from idp.web.context import current_tenant, this_request
from idp.web.cookies import YEAR, read_cookie, set_cookie
from idp.web.resending import is_sent_again

View = TypeVar("View", bound=Callable[..., Any])


class StaleForm(BadRequest):
    pass


def csrf_exempt(view: View) -> View:
    """For the endpoints that other sites are meant to post to."""
    view.csrf_exempt = True  # type: ignore[attr-defined]
    return view


def own_origin_suffices(view: View) -> View:
    """For signing out. A button on one of our pages must work even when that page's token has gone stale."""
    view.own_origin_suffices = True  # type: ignore[attr-defined]
    return view


def browser_hash(tenant: Tenant) -> str:
    """Stands for this browser in stored records."""
    return vault().digest("browser", tenant.id, _cookie_secret(tenant, "browser", YEAR))


def visit_hash(tenant: Tenant) -> str:
    """Stands for this browser until it is closed. The next person at a shared computer has another."""
    return vault().digest("visit", tenant.id, _cookie_secret(tenant, "visit", None))


def csrf_token(tenant: Tenant) -> str:
    return vault().digest("csrf", tenant.id, _cookie_secret(tenant, "browser", YEAR))


def check_csrf() -> None:
    request = this_request()
    view = current_app.view_functions.get(request.endpoint or "")
    if request.method in ("GET", "HEAD", "OPTIONS") or view is None or getattr(view, "csrf_exempt", False):
        return
    tenant = current_tenant()
    # Some privacy tools send "null" from our own pages too; the token decides those.
    origin, site = request.headers.get("Origin", "null"), request.headers.get("Sec-Fetch-Site")
    if origin not in ("null", origin_of(tenant.issuer)) or site in ("cross-site", "same-site"):
        raise StaleForm
    if getattr(view, "own_origin_suffices", False) and (origin != "null" or site == "same-origin"):
        return
    if not same(request.form.get("csrf_token", ""), csrf_token(tenant)) or is_sent_again():
        raise StaleForm


def _cookie_secret(tenant: Tenant, name: str, max_age: int | None) -> str:
    secret = read_cookie(tenant, name)
    if secret is None:
        secret = new_secret()
        # Another site's POST arrives without our cookies. Replacing this one then would break the open tabs.
        if request.method != "POST" or request.headers.get("Sec-Fetch-Site") != "cross-site":
            set_cookie(tenant, name, secret, max_age)
    return secret
