"""WSGI middleware that finds the tenant and mounts the routes under its issuer."""

import re
from collections.abc import Iterable
from dataclasses import replace
from urllib.parse import quote, urlsplit
from wsgiref.types import StartResponse, WSGIEnvironment

import sqlalchemy as sa
from flask import Flask, current_app
from werkzeug.exceptions import NotFound
from werkzeug.routing import RequestRedirect

from idp.settings import settings
from idp.tenancy.resolution import MAX_PATH_DEPTH, last_known_at, place_of, tenant_at
from idp.web.context import ARRIVAL, Arrival
from idp.web.peers import Peer, peer_of
from idp.web.refusals import Refusal

MAX_URL_BYTES = 8 * 1024
MAX_BODY_BYTES = 64 * 1024
MAX_UPLOAD_BYTES = 20 * 1024 * 1024
PROBES = ("/healthz", "/readyz", "/metrics")
# RFC 8414 puts its well-known part before the issuer's path, where OpenID Connect puts its own after.
_METADATA = "/.well-known/oauth-authorization-server"
# ETags do their job, and Werkzeug raises on an absurd date.
_DATE_HEADERS = ("HTTP_IF_RANGE", "HTTP_IF_MODIFIED_SINCE", "HTTP_IF_UNMODIFIED_SINCE", "HTTP_RANGE")
_HOST = re.compile(r"(?:\[([0-9a-f:]+)\]|([a-z0-9_.-]+?)\.?)(?::\d{1,5})?")


class FrontDoor:
    def __init__(self, app: Flask) -> None:
        self._app, self._inner = app, app.wsgi_app

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        with self._app.app_context():
            environ[ARRIVAL] = _arrive(environ)
            if environ["PATH_INFO"].lower().startswith(tuple(self._app.config.get("ANY_CASE_PREFIXES", ()))):
                environ["PATH_INFO"] = (
                    environ["PATH_INFO"].encode("latin-1").lower().decode("latin-1").removesuffix("/")
                )
            return self._inner(environ, start_response)


def _arrive(environ: WSGIEnvironment) -> Arrival:
    path, query = environ.get("SCRIPT_NAME", "") + environ.get("PATH_INFO", ""), environ.get("QUERY_STRING", "")
    match = _HOST.fullmatch(environ.get("HTTP_HOST", "")[:300].lower())
    host = (match[1] or match[2]) if match else ""
    peer = peer_of(environ, settings().trusted_proxies)
    arrival = Arrival(peer.address, proxied=peer.proxied)
    root = settings().base_url
    _mount(environ, root, path, at="")
    if not query.isascii() or not query.isprintable():
        environ["QUERY_STRING"] = ""  # Werkzeug would fail to decode it.
    for name in _DATE_HEADERS:
        environ.pop(name, None)
    if path in PROBES:
        return arrival

    if path.startswith(_METADATA + "/"):
        path = path.removeprefix(_METADATA) + _METADATA
    try:
        tenant = tenant_at(host, path)
    except sa.exc.SQLAlchemyError as error:
        # The route must still be found, or a program would be refused with a page.
        if tenant := last_known_at(host, path):
            _mount(environ, tenant.issuer, path, at=urlsplit(tenant.issuer).path)
        else:
            _mount(environ, root, _likely_route(path), at="")
        return replace(arrival, tenant=tenant, refusal=error)
    base_host, base_path = place_of(root)
    at_base_url = host == base_host and f"{path}/".startswith(f"{base_path}/")
    if tenant is None and not at_base_url:
        return replace(arrival, refusal=NotFound())
    root = tenant.issuer if tenant else root
    _mount(environ, root, path, at=urlsplit(root).path)
    refusal = _malformed(query) or _insecure(environ, root, peer) or _too_long(path, query)
    return Arrival(peer.address, tenant, at_base_url and root == settings().base_url, refusal, peer.proxied)


def _mount(environ: WSGIEnvironment, root: str, path: str, *, at: str) -> None:
    """The Host header has done its one job. From here on, nothing can read the caller's version of it."""
    parts = urlsplit(root)
    environ.update(HTTP_HOST=parts.netloc, SCRIPT_NAME=at, PATH_INFO=path[len(at) :] or "/")
    environ["wsgi.url_scheme"] = parts.scheme


def _likely_route(path: str) -> str:
    """The longest end of the path that is a route, for when there is no telling where the issuer ends."""
    routes, apis = current_app.url_map.bind(""), tuple(current_app.config.get("API_PREFIXES", ()))
    segments = path.split("/", MAX_PATH_DEPTH)
    ends = ("/" + "/".join(segments[depth:]) for depth in range(1, len(segments)))
    return next((end for end in ends if end.lower().startswith(apis) or routes.allowed_methods(end)), path)


class UrlTooLong(Refusal):
    """The last check, so a view that has a reason to can still read the request."""


def _too_long(path: str, query: str) -> Exception | None:
    return UrlTooLong(414, "The URL is longer than 8 KiB.") if len(path) + len(query) > MAX_URL_BYTES else None


def _malformed(query: str) -> Exception | None:
    if not query.isascii() or not query.isprintable():
        return Refusal(400, "The query must be percent-encoded.")
    return None


def _insecure(environ: WSGIEnvironment, root: str, peer: Peer) -> Exception | None:
    if peer.secure or (root.startswith("http:") and peer.local):
        return None
    if root.startswith("http:"):
        return Refusal(400, "HTTPS is required: plain http serves only this machine. Set IDP_BASE_URL to an https URL.")
    if peer.untrusted_proxy:  # A redirect would only come back the same way.
        return Refusal(400, "HTTPS is required. If a proxy provides it, list that proxy in IDP_TRUSTED_PROXIES.")
    if environ["REQUEST_METHOD"] not in ("GET", "HEAD"):
        return Refusal(400, "HTTPS is required.")
    query = environ.get("QUERY_STRING")
    return RequestRedirect(root + quote(environ["PATH_INFO"], errors="replace") + (f"?{query}" if query else ""))
