"""`[tenant.directory]`: where a tenant's accounts are kept, and what that directory owns.

Code outside a directory's package asks these attributes, and never which kind it is.
"""

from collections.abc import Iterator
from functools import reduce
from operator import or_
from typing import Annotated, Any, ClassVar, Literal

from pydantic import ConfigDict, GetCoreSchemaHandler, GetPydanticSchema, field_validator
from pydantic_core import CoreSchema, core_schema

from idp.validation import Model


class DirectorySettings(Model):
    """Each kind has a subclass, which adds its keys and overrides what it owns. The defaults own nothing."""

    label: ClassVar[str] = "Aldaba"  # Its name on the console's pages.
    owns_accounts: ClassVar[bool] = False  # People are added, renamed, disabled and deleted there; ours are copies.
    owns_confirmation: ClassVar[bool] = False  # It says who is confirmed, so Aldaba sends no confirmation link.
    owns_school_name: ClassVar[bool] = False
    owned_policy: ClassVar[tuple[str, ...]] = ()  # The keys of the policy that the console cannot change.
    sets_passwords: ClassVar[bool] = True  # Aldaba may write a new password to it.
    policy_defaults: ClassVar[dict[str, Any]] = {}  # For the keys that the tenant's policy leaves out.
    guid_name: ClassVar[str | None] = None  # What it calls the tenant's `guid`, if it finds the school by that.
    scopes: ClassVar[tuple[str, ...]] = ()  # They add its claims to userinfo. A public client is never given one.
    connection_key: ClassVar[str | None] = None  # The required key that says how to reach it.
    no_connection: ClassVar[str] = ""  # A value for that key that reaches nothing, for an export that lacks it.
    secret_keys: ClassVar[tuple[str, ...]] = ()  # Never exported, and kept when a file leaves out `connection_key`.

    kind: str

    @property
    def owned_details(self) -> set[str]:
        """The fields of a profile that only the directory can change."""
        return set()

    @field_validator("kind")
    @classmethod
    def _is_known(cls, kind: str) -> str:
        if kind not in KINDS:
            raise ValueError("must be " + " or ".join(map(repr, KINDS)))
        return kind


class BuiltInSettings(DirectorySettings):
    # It keeps another kind's keys, and reads none. Stored tenants have them, and so has a PATCH that omits `kind`.
    model_config = ConfigDict(extra="allow")

    kind: Literal["builtin"] = "builtin"

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        yield "kind", self.kind  # The other keys may be secrets.


KINDS: dict[str, type[DirectorySettings]] = {"builtin": BuiltInSettings}


def kind_name(model: type[DirectorySettings]) -> str:
    return str(model.model_fields["kind"].default)


def scopes_of_directories() -> set[str]:
    return {scope for model in KINDS.values() for scope in model.scopes}


def read_directory(value: Any) -> DirectorySettings:
    """Check the table with the model of its `kind`."""
    if isinstance(value, DirectorySettings):
        return value
    kind = value.get("kind", "builtin") if isinstance(value, dict) else "builtin"
    if not (isinstance(kind, str) and kind in KINDS):
        return DirectorySettings.model_validate({"kind": kind})
    settings = KINDS[kind].model_validate(value)
    if extra := settings.model_extra:
        outside = [model for model in KINDS.values() if model is not BuiltInSettings] or [DirectorySettings]
        nearest = max(outside, key=lambda model: len(extra.keys() & model.model_fields.keys()))
        nearest.model_validate({"kind": kind_name(nearest), **extra})
    return settings


def _schema(_source: object, handler: GetCoreSchemaHandler) -> CoreSchema:
    """Models are built at their first use, by when every kind is plugged in."""
    return core_schema.no_info_plain_validator_function(
        read_directory,
        json_schema_input_schema=handler.generate_schema(reduce(or_, KINDS.values())),
        serialization=core_schema.simple_ser_schema("any"),
    )


AnyDirectory = Annotated[DirectorySettings, GetPydanticSchema(_schema)]
