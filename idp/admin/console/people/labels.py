"""Roles and groups."""

from flask import Response, request

from idp.accounts.labels import EDITABLE_KINDS, Kind
from idp.admin.actor import Actor
from idp.admin.console.screens import done, screen, show, unless_confirmed
from idp.admin.people import label_admin
from idp.errors import Problem
from idp.i18n import _
from idp.validation import line_of_text


@screen("/labels")
def listing(actor: Actor) -> Response:
    return show(
        actor,
        "people/labels.html",
        counts={str(kind): label_admin.label_counts(actor.tenant, kind) for kind in EDITABLE_KINDS},
    )


@screen("/labels/change", "POST", sensitive=True)
def change(actor: Actor) -> Response:
    kind, name = Kind.ROLE if request.form.get("kind") == "role" else Kind.GROUP, _name("name")
    match request.form.get("do"):
        case "rename":
            label_admin.rename_label(actor, kind, name, _name("new_name"))
        case "delete":
            consequence = _("It is taken from everyone who has it. No person is deleted.")
            if question := unless_confirmed(actor, _("Delete %(name)s?", name=name), consequence, _("Delete")):
                return question
            label_admin.delete_label(actor, kind, name)
        case _:
            label_admin.add_label(actor, kind, name)
    return done(actor, "/labels")


def _name(field: str) -> str:
    try:
        return line_of_text(100)(request.form.get(field, ""))
    except ValueError as error:
        raise Problem(_("The name %(fault)s.", fault=error)) from None
