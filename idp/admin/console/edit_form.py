"""A form for something that others may be changing too. Only what its author changed is saved."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, Generic, TypeVar

from flask import Response, request

from idp.admin.configuring import configuring
from idp.admin.console.drafts import seen_in
from idp.admin.console.forms import Field, Form
from idp.errors import Conflict
from idp.i18n import _
from idp.tenancy.tenant import Tenant

T = TypeVar("T")


class EditForm(Form, Generic[T]):
    def __init__(
        self,
        fields: Sequence[Field],
        thing: T,
        values_of: Callable[[T], Mapping[str, Any]],
        hold: Callable[[], AbstractContextManager[T]],
    ) -> None:
        """`hold` opens a transaction, and gives the thing as it is stored."""
        super().__init__(fields, values_of(thing))
        self._values_of, self._hold, self._clashed = values_of, hold, False

    @property
    def status(self) -> int:
        return 409 if self._clashed else super().status

    def saved(self, act: Callable[[T, dict[str, Any]], Response]) -> Response | None:
        """As `submitted`, but `act` gets the stored thing and the changes alone, inside the transaction."""
        if request.method != "POST":
            self.restore_draft()
            return None
        typed = self.changes_in(request.form)
        self.values = {**self.values, **{name: new for name, (_old, new) in typed.items()}}
        with self.blaming(), self._hold() as stored:
            self.seen = self.untouched(self._values_of(stored))
            changes = {name: self._merged(name, *pair) for name, pair in typed.items()}
            self._check_secrets(changes)
            self.values = {**self.values, **self.seen, **changes}
            if self._clashed:
                raise Conflict(
                    _("Nothing was saved: someone else has changed the same thing. Check it, and save again.")
                )
            if not (self.alert or self.errors):
                return act(stored, changes)
        return None

    def _check_secrets(self, changes: dict[str, Any]) -> None:
        """A secret belongs with the values that were around it when it was typed."""
        others = any(
            self.seen.get(name, old) not in (old, changes.get(name, old)) for name, old in seen_in(request.form).items()
        )
        for each in self.inputs:
            if others and each.kind == "secret" and each.name in changes:
                self._clashed = True
                self.errors[each.name] = _(
                    "Someone else has changed this page. If the secret still fits, type it again."
                )

    def _merged(self, name: str, old: Any, new: Any) -> Any:
        now = self.seen[name]
        if now in (old, new):
            return new
        field = next(each for each in self.fields if each.name == name)
        if isinstance(new, list) and not field.limits_access:
            gone, came = set(old) - set(new), [item for item in new if item not in old and item not in now]
            new = [item for item in now if item not in gone] + came
            if not (gone - set(now) and set(now) - set(old)):  # Or what they took out may have been renamed.
                return new
        self._clashed = True
        self.errors[name] = _("Someone else has changed this to: %(value)s", value=field.in_words(now))
        return new


def settings_form(
    tenant: Tenant, fields: Sequence[Field], values_of: Callable[[Tenant], Mapping[str, Any]]
) -> EditForm[Tenant]:
    return EditForm(fields, tenant, values_of, partial(configuring, tenant))
