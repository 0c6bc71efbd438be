"""The form on which someone gives their name to be sent something: recovery, or a new confirmation link."""

from dataclasses import dataclass

from flask import Response, request

from idp.login.challenge.check import form_passes, widget
from idp.login.challenge.vendors import VerifierDown
from idp.login.flow.destination import Destination
from idp.login.forms import outcome_text
from idp.login.forms.request_limits import count_name, count_request, under_load
from idp.tenancy.tenant import Tenant
from idp.web.context import current_source
from idp.web.pages import page


@dataclass(frozen=True)
class NameForm:
    tenant: Tenant
    destination: Destination
    template: str

    @property
    def name(self) -> str:
        return request.form.get("username", "")

    def show(self, status: int = 200, **values: object) -> Response:
        tenant, values = self.tenant, {"error": None, "alert": None, "notice": None, "hints": None, **values}
        challenge = widget(tenant, "recover") if under_load(tenant, current_source()) else None
        field = outcome_text.name_field(tenant.policy)
        values |= {"action": self.destination.url(tenant, request.path), "name": self.name[:200], "name_field": field}
        return page(self.template, status, destination=self.destination, challenge=challenge, **values)

    def refusal(self) -> Response | None:
        """Check a submitted form, and count it."""
        tenant, source = self.tenant, current_source()
        if error := outcome_text.name_error(tenant.policy, self.name):
            return self.show(400, error=error)
        challenged = under_load(tenant, source)
        try:
            solved = challenged and form_passes(tenant, "recover")
        except VerifierDown:
            return self.show(503, alert=outcome_text.verifier_down())
        count_request(tenant, source, solved=solved)
        if challenged and not solved:
            return self.show(400, alert=outcome_text.challenge_needed())
        count_name(tenant, source, self.name)
        return None
