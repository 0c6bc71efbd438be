"""The shape of the file for `idp apply`."""

from collections import Counter
from collections.abc import Iterable
from datetime import UTC, date, datetime, time
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from idp.accounts.names import normal_name
from idp.accounts.passwords.hash_formats import check_hash
from idp.accounts.passwords.hashing import MAX_PASSWORD_LENGTH
from idp.accounts.people import Profile
from idp.compat.chat.areas import Area
from idp.oidc.clients.settings import ClientSettings, Secret
from idp.outbox.webhooks import WebhookSettings
from idp.tenancy.compat_settings import ChatSettings, Compat
from idp.tenancy.registry import TenantSettings
from idp.validation import Model


def _moment(value: object) -> datetime:
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value)
        except ValueError:
            value = None
    if not isinstance(value, date) or not 1970 <= value.year <= 2200:
        raise ValueError("must be a date from 1970 on, such as 2026-09-01T00:00:00Z")
    moment = value if isinstance(value, datetime) else datetime.combine(value, time())
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _refuse_repeats(key: str, values: Iterable[str]) -> None:
    for value, count in Counter(values).items():
        if count > 1:
            raise ValueError(f"{key} {value!r} appears {count} times")


class ClientEntry(ClientSettings):
    enabled: bool | None = None
    secret: Secret | None = Field(None, repr=False)
    previous_secret: Secret | None = Field(None, repr=False)

    @model_validator(mode="after")
    def _secrets_fit(self) -> Self:
        if self.public and self.secret:
            raise ValueError("secret: a public client cannot have one")
        if self.previous_secret and not self.secret:
            raise ValueError("previous_secret: needs a secret beside it")
        return self


class UserEntry(Profile):
    password: str | None = Field(None, min_length=1, max_length=MAX_PASSWORD_LENGTH, repr=False)
    password_hash: Annotated[str, AfterValidator(check_hash)] | None = Field(None, repr=False)
    status: Literal["active", "pending", "disabled"] = "active"
    confirmed: bool = True
    locked: bool = False
    must_change_password: bool = False
    temporary_password: bool = False
    password_changed_at: Annotated[datetime, BeforeValidator(_moment)] | None = None

    @model_validator(mode="after")
    def _one_password(self) -> Self:
        if self.password and self.password_hash:
            raise ValueError("give password or password_hash, not both")
        return self


class ChatEntry(ChatSettings):
    area: list[Area] = Field([], exclude=True)  # Stored apart, since the console adds to them.

    @model_validator(mode="after")
    def _no_repeats(self) -> Self:
        _refuse_repeats("id", (area.id for area in self.area))
        return self


class CompatEntry(Compat):
    chat: ChatEntry | None = None


class TenantEntry(TenantSettings):
    logo: str | None = None
    compat: CompatEntry | None = None
    webhook: list[WebhookSettings] = []
    client: list[ClientEntry] = []
    user: list[UserEntry] = []

    @model_validator(mode="after")
    def _no_repeats(self) -> Self:
        _refuse_repeats("url", (webhook.url for webhook in self.webhook))
        _refuse_repeats("client_id", (client.client_id for client in self.client))
        _refuse_repeats("username", (normal_name(user.username) for user in self.user))
        return self


class Configuration(Model):
    tenant: list[TenantEntry] = Field(min_length=1)

    @model_validator(mode="after")
    def _no_repeats(self) -> Self:
        _refuse_repeats("slug", (tenant.slug for tenant in self.tenant))
        return self
