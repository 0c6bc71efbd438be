"""What is known about the request in hand."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from flask import Request, abort, request

from idp.accounts.directories.interface import in_force
from idp.audit.source import Source
from idp.networks import Address
from idp.store.cache import catch_up
from idp.tenancy.tenant import Tenant, tenant_by_id
from idp.web.cookies import read_cookie

ARRIVAL, OVERLOADED = "idp.arrival", "idp.overloaded"
# What runs for every request reads it this way: each attribute of Flask's proxy costs two more calls.
this_request: Callable[[], Request] = request._get_current_object  # type: ignore[attr-defined]


@dataclass(frozen=True)
class Arrival:
    address: Address | None
    tenant: Tenant | None = None
    at_base_url: bool = False
    # Raised once Flask has matched a route, so that each route refuses in its own form.
    refusal: Exception | None = None
    proxied: bool = False


def arrival() -> Arrival:
    found: Arrival = this_request().environ[ARRIVAL]
    return found


def current_tenant() -> Tenant:
    return arrival().tenant or abort(404)


def latest_tenant() -> Tenant:
    """For admins, who must see what was saved a moment ago, even through another process."""
    catch_up()
    tenant = in_force(tenant_by_id(current_tenant().id))
    this_request().environ[ARRIVAL] = replace(arrival(), tenant=tenant)
    return tenant


def current_source(client_id: str | None = None) -> Source:
    arrived = arrival()
    browser, mark = (read_cookie(arrived.tenant, name) if arrived.tenant else None for name in ("browser", "mark"))
    return Source(arrived.address, request.headers.get("User-Agent"), client_id, browser=browser, mark=mark)


def bearer_token() -> str | None:
    """From the Authorization header (RFC 6750, 2.1). None if it has another scheme, and "" if it has no token."""
    scheme, _, token = this_request().headers.get("Authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None
