"""Rules that differ by role."""

from typing import Any

from flask import Response, request

from idp.accounts.labels import ADMIN_ROLE, TEACHER_ROLE, Kind
from idp.admin.actor import Actor
from idp.admin.console.forms import Field, Form
from idp.admin.console.screens import done, screen, show
from idp.admin.console.settings.policy import policy_fields
from idp.admin.people.label_admin import label_names
from idp.admin.schools import school
from idp.i18n import _
from idp.tenancy.policy import RolePolicy


@screen("/role-rules", "GET POST", sensitive=True)
def edit(actor: Actor) -> Response:
    tenant, role = actor.tenant, request.args.get("role", "")
    stored = {name: rules.model_dump(exclude_none=True) for name, rules in tenant.role_policy.items()}
    roles = sorted({*label_names(tenant, Kind.ROLE), ADMIN_ROLE, TEACHER_ROLE, *stored})
    entries = [({"role": name}, name, _("Has its own rules") if name in stored else None) for name in roles]
    about = _("What a role does not set comes from the sign-in rules. Among a person's roles, the strictest wins.")
    shown = {"title": _("Rules by role"), "about": about, "entries": entries, "heading": role, "query": {"role": role}}
    if role not in roles:
        return show(actor, "list_and_form.html", 200, form=None, **shown)

    def save(values: dict[str, Any]) -> Response:
        rules = {key: {"yes": True, "no": False}.get(v, v) for key, v in values.items() if v not in (None, "")}
        school.change_settings(
            actor, {"role_policy": {name: each for name, each in (stored | {role: rules}).items() if each}}
        )
        return done(actor, "/role-rules")

    current = {key: ("yes" if v else "no") if isinstance(v, bool) else v for key, v in stored.get(role, {}).items()}
    form = Form([_optional(each) for each in policy_fields() if each.name in RolePolicy.model_fields], current)
    return form.submitted(save) or show(actor, "list_and_form.html", form.status, form=form, **shown)


def _optional(field: Field) -> Field:
    options = [("", _("As in the sign-in rules")), ("yes", _("Yes")), ("no", _("No"))]
    return Field(field.name, field.label, "select", options=options) if field.kind == "switch" else field
