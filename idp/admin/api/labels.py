"""Roles and groups. Names go in the query or the body, since they may hold a slash."""

from pydantic import Field

from idp.accounts.labels import EDITABLE_KINDS, Kind
from idp.admin.actor import Actor
from idp.admin.api.routing import operation
from idp.admin.api.shapes import Page, Reply, paged
from idp.admin.people import label_admin
from idp.admin.people.search import Paging
from idp.validation import Model, Name


class Label(Reply):
    name: str
    people: int


class Named(Model):
    name: Name


class Renaming(Named):
    new_name: Name
    merge: bool = Field(False, description="If the new name is in use, join the two. Without it, that is a 409.")


class Deleting(Named):
    confirm: bool = Field(False, description="Delete a role although things depend on it. The 409 names them.")


def _add_operations(kind: Kind) -> None:
    def list_all(actor: Actor, query: Paging) -> object:
        counts = label_admin.label_counts(actor.tenant, kind)
        return paged([{"name": name, "people": people} for name, people in counts.items()], query)

    def create(actor: Actor, body: Named) -> None:
        label_admin.add_label(actor, kind, body.name)

    def rename(actor: Actor, body: Renaming) -> None:
        label_admin.rename_label(actor, kind, body.name, body.new_name, merge=body.merge)

    def delete(actor: Actor, query: Deleting) -> None:
        label_admin.delete_label(actor, kind, query.name, confirmed=query.confirm)

    for method, handler in (("GET", list_all), ("POST", create), ("PATCH", rename), ("DELETE", delete)):
        verb = handler.__name__.partition("_")[0]
        handler.__name__, handler.__doc__ = f"{verb}_{kind}s", f"{verb.capitalize()} {kind}s."
        operation(method, f"/{kind}s", 200 if method == "GET" else 204, reply=Page[Label])(handler)


for _kind in EDITABLE_KINDS:
    _add_operations(_kind)
