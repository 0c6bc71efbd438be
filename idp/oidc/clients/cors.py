"""Which other origins' scripts may read an endpoint. No cookie is ever allowed with them."""

from flask import Response, request

from idp.oidc.clients.redirect_uris import is_web, without_loopback_port
from idp.oidc.clients.registry import Client, clients_of
from idp.store.cache import remembered
from idp.tenancy.tenant import Tenant
from idp.urls import origin_of
from idp.web.context import arrival, this_request


def allow_anyone(response: Response) -> Response:
    response.headers["Access-Control-Allow-Origin"] = "*"
    return response


def allow_applications(response: Response) -> Response:
    tenant, origin = arrival().tenant, this_request().environ.get("HTTP_ORIGIN")
    response.headers.add("Vary", "Origin")
    if tenant and origin and response.status_code < 500 and _is_allowed(tenant, origin):
        response.headers["Access-Control-Allow-Origin"] = origin
        response.headers["Access-Control-Expose-Headers"] = "WWW-Authenticate"
        if request.method == "OPTIONS":
            response.headers["Access-Control-Allow-Methods"] = response.headers.get("Allow", "POST")
            response.headers["Access-Control-Allow-Headers"] = "Authorization, Content-Type"
            response.headers["Access-Control-Max-Age"] = "600"
    return response


def _is_allowed(tenant: Tenant, origin: str) -> bool:
    def load() -> set[str]:
        return {each for client in clients_of(tenant).values() if client.enabled for each in _origins_of(client)}

    allowed = remembered(("origins", tenant.id), load)
    return origin in allowed or without_loopback_port(origin, public=True) in allowed


def _origins_of(client: Client) -> list[str]:
    """A public client may come back to any port on loopback, so its scripts may call from any."""
    origins = [origin_of(uri) for uri in client.settings.redirect_uris if is_web(uri)]
    if client.settings.public:
        origins = [without_loopback_port(origin, public=True) for origin in origins]
    return origins + client.settings.allowed_origins
