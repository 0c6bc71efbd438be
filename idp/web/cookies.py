"""Cookies, each private to one tenant."""

from urllib.parse import urlsplit

from flask import Response, g, request

from idp.tenancy.tenant import Tenant

YEAR = 365 * 24 * 3600
MAX_LENGTH = 200


def read_cookie(tenant: Tenant, name: str, max_length: int = MAX_LENGTH) -> str | None:
    """What the browser will hold after this request."""
    queued = g.get("cookies", {})
    value: str = queued[name][1] if name in queued else request.cookies.get(_full_name(tenant, name), "")
    return value if 0 < len(value) <= max_length else None


def set_cookie(tenant: Tenant, name: str, value: str, max_age: int | None) -> None:
    g.setdefault("cookies", {})[name] = (tenant, value, max_age)


def clear_cookie(tenant: Tenant, name: str) -> None:
    set_cookie(tenant, name, "", 0)


def send_cookies(response: Response) -> Response:
    for name, (tenant, value, max_age) in g.pop("cookies", {}).items():
        secure = tenant.issuer.startswith("https:")
        path = "/" if secure else urlsplit(tenant.issuer).path or "/"
        response.set_cookie(
            _full_name(tenant, name), value, max_age, path=path, secure=secure, httponly=True, samesite="Lax"
        )
        response.headers["Cache-Control"] = "no-store"
    return response


def _full_name(tenant: Tenant, name: str) -> str:
    # __Host- stops a sibling subdomain from planting a cookie. It demands Path=/, so the name tells tenants apart.
    return f"{'__Host-' if tenant.issuer.startswith('https:') else ''}idp_{name}_{tenant.slug}"
