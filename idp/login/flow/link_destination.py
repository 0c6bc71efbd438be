"""Carrying a login's destination through a link that may be opened in another browser."""

from dataclasses import asdict
from typing import Any

from idp import clock
from idp.login.flow.destination import Destination
from idp.tenancy.tenant import Tenant
from idp.web.csrf import browser_hash, visit_hash

SAME_SITTING_SECONDS = 3600


def onward_from(tenant: Tenant, destination: Destination) -> dict[str, Any]:
    return {"destination": asdict(destination), "browser": browser_hash(tenant)}


def in_same_browser(tenant: Tenant, onward: dict[str, Any]) -> bool:
    return bool(onward.get("browser") == browser_hash(tenant))


def registered_here(tenant: Tenant) -> dict[str, Any]:
    return {"registered_in": visit_hash(tenant), "registered_at": clock.epoch()}


def is_registrant(tenant: Tenant, onward: dict[str, Any]) -> bool:
    """In the browser that registered, before it was closed, and soon: a school's computers pass from hand to hand."""
    is_soon = clock.epoch() < onward.get("registered_at", 0) + SAME_SITTING_SECONDS
    return bool(is_soon and onward["registered_in"] == visit_hash(tenant))


def destination_from(tenant: Tenant, onward: dict[str, Any]) -> Destination:
    """Elsewhere the application has no state to match a code with, so the person goes to its front page instead."""
    destination = Destination(**onward.get("destination", {}))
    if destination.home_url is None or in_same_browser(tenant, onward):
        return destination
    return Destination(
        client_id=destination.client_id, client_name=destination.client_name, home_url=destination.home_url
    )
