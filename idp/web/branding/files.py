"""A school's colour and logo, and the platform's mark, as files that pages link to."""

from flask import Blueprint, Response, abort

from idp.accounts.directories.interface import logo_in_force
from idp.tenancy.colors import palette
from idp.web.branding.platform import platform
from idp.web.context import current_tenant

blueprint = Blueprint("branding", __name__)
# Pages link with a version in the query, so a change is seen at once.
_CACHED = {"Cache-Control": "public, max-age=86400"}


@blueprint.get("/theme.css")
def theme() -> Response:
    colors = palette(current_tenant().color)
    rules = "".join(f"--{name.replace('_', '-')}:{value};" for name, value in vars(colors).items())
    return Response(f":root{{{rules}}}\n", mimetype="text/css", headers=_CACHED)


@blueprint.get("/mark.png")
def mark() -> Response:
    return Response(platform().mark or abort(404), mimetype="image/png", headers=_CACHED)


@blueprint.get("/logo.png")
def logo() -> Response:
    return Response(logo_in_force(current_tenant()) or abort(404), mimetype="image/png", headers=_CACHED)
