"""Registering an application: pick it from the catalogue, paste its address, check the addresses, save."""

from typing import Any
from urllib.parse import urlsplit

from flask import Response, request

from idp.accounts.labels import Kind, held_names
from idp.admin.actor import Actor
from idp.admin.applications.catalogue import catalogue, said
from idp.admin.applications.defaults import settings_for
from idp.admin.applications.manage import check_room_for, register_application
from idp.admin.console.applications.applications import application_page, roles_field
from idp.admin.console.forms import Field, Form
from idp.admin.console.screens import screen, show
from idp.errors import Problem
from idp.i18n import _
from idp.oidc.clients.settings import ClientSettings
from idp.urls import origin_of


@screen("/applications/new", "GET POST", sensitive=True)
def register(actor: Actor) -> Response:
    form, step = Form(_fields(), {}), request.form.get("step")

    def form_page() -> Response:
        return show(actor, "applications/application_new.html", form.status, form=form)

    def go_on(values: dict[str, Any]) -> Response:
        if step == "change":
            return form_page()
        if (entry := catalogue().get(values["kind"] or "web")) is None:
            raise Problem("kind: " + _("choose the application, or its kind"))
        settings = settings_for(actor.tenant, entry, values["name"], values["url"], administers=values["administers"])
        if step == "root" and settings.get("home_url"):
            values["url"] = origin_of(settings["home_url"])
            settings = settings_for(actor.tenant, entry, values["name"], values["url"])
        wanted = ClientSettings.model_validate({**settings, "required_roles": values["required_roles"]})
        if step in ("check", "root") and wanted.redirect_uris:
            check_room_for(actor, wanted.client_id)
            names = [each.name for each in form.fields if each.name != "url"]
            typed = [(name, value) for name in names for value in request.form.getlist(name)]
            typed += [("url", values["url"]), ("seen", form.seen_text)]
            shown: dict[str, Any] = {"entry": said(entry.name), "typed": typed}
            shown["held"] = held_names(actor.tenant, Kind.ROLE)
            folder = urlsplit(wanted.home_url or "").path.rstrip("/")
            return show(actor, "applications/application_check.html", wanted=wanted, folder=folder, **shown)
        return application_page(actor, wanted.client_id, register_application(actor, wanted))

    return form.submitted(go_on) or form_page()


def _fields() -> list[Field]:
    entries = [(each.id, said(each.name), said(each.about)) for each in catalogue().values()]
    where = _(
        "Paste that of its front page, such as https://aula.example. For a mobile app, its return address: "
        "com.example.app:/callback. A service needs none."
    )
    return [
        Field("kind", _("Which application is it?"), "choice", options=entries),
        Field("url", _("Address"), help=where),
        Field("name", _("Name"), help=_("People see it when they sign in.")),
        roles_field(),
        Field("administers", _("It is a service that may manage this school through the API"), "switch"),
    ]
