"""Rendering pages, and the headers that guard every response."""

import hashlib
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from flask import Flask, Response, current_app, g, make_response, redirect, render_template, request

from idp import i18n
from idp.accounts.labels import role_name
from idp.settings import settings
from idp.tenancy.local_time import day_in_words, moment_in_words
from idp.tenancy.logos import initials
from idp.web.branding.platform import platform
from idp.web.context import arrival, current_tenant
from idp.web.csrf import csrf_token
from idp.web.language import switch_url
from idp.web.resending import form_mark

STATIC = Path(__file__).parent.parent / "static"
_POLICY = {
    "default-src": "'none'",
    "style-src": "'self'",
    "script-src": "'self'",
    "connect-src": "'self'",
    "img-src": "'self'",
    "base-uri": "'none'",
    "frame-ancestors": "'none'",
    "form-action": "'self'",
}


def install_templates(app: Flask) -> None:
    app.jinja_options = {
        "undefined": jinja2.StrictUndefined,
        "extensions": ["jinja2.ext.i18n"],
        "trim_blocks": True,
        "lstrip_blocks": True,
    }
    app.jinja_env.install_gettext_callables(i18n.lookup, i18n.lookup_plural, newstyle=True)  # type: ignore[attr-defined]
    app.jinja_env.globals.update(
        asset=_asset, csrf_token=csrf_token, initials=initials, language=i18n.language.get, switch_url=switch_url
    )
    app.jinja_env.globals.update(answers_a_post=_answers_a_post, form_mark=form_mark)
    app.jinja_env.globals.update(platform=platform, mark_url=_mark_url, role_name=role_name)
    app.jinja_env.filters["role_name"] = role_name
    app.jinja_env.globals.update(day_in_words=day_in_words, moment_in_words=_moment_in_words)


def _moment_in_words(moment: datetime) -> str:
    return moment_in_words(current_tenant(), moment)


def _answers_a_post() -> bool:
    """At an address that a GET can open too, so that forms.js can put that in the browser's history instead."""
    if request.method != "POST" or request.url_rule is None:
        return False
    return "GET" in current_app.url_map.bind_to_environ(request.environ).allowed_methods(request.path)


def page(template: str, status: int = 200, **values: Any) -> Response:
    return make_response(render_template(template, tenant=arrival().tenant, **values), status)


def see_other(url: str) -> Response:
    response = make_response(redirect(url, 303))
    response.set_data(b"")  # The usual body repeats the URL, which may hold a code.
    return response


def widen_policy(directive: str, sources: str | None) -> None:
    """Change one Content-Security-Policy directive for this response; None drops it."""
    g.setdefault("policy", dict(_POLICY))[directive] = sources


def form_leaves_site() -> None:
    # Browsers apply form-action to every redirect after the POST, the application's own included.
    widen_policy("form-action", None)


def add_security_headers(response: Response) -> Response:
    headers, policy = response.headers, g.pop("policy", _POLICY)
    headers.setdefault("Cache-Control", "no-store")
    headers.add("X-Content-Type-Options", "nosniff")
    headers.add("Content-Security-Policy", "; ".join([f"{name} {value}" for name, value in policy.items() if value]))
    headers.add("X-Frame-Options", "DENY")
    headers.add("Referrer-Policy", "same-origin")
    if request.is_secure:
        headers["Strict-Transport-Security"] = "max-age=31536000"
    return response


def _asset(name: str) -> str:
    return f"{_root()}/static/{name}?v={_fingerprint(name)}"


def _mark_url() -> str:
    return f"{_root()}/mark.png?v={platform().mark_version}"


def _root() -> str:
    tenant = arrival().tenant
    return tenant.issuer if tenant else settings().base_url


@cache
def _fingerprint(name: str) -> str:
    return hashlib.sha256((STATIC / name).read_bytes()).hexdigest()[:10]
