"""Settings of the installation, read from IDP_* environment variables."""

import re
from email.utils import parseaddr
from os.path import expanduser
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, ValidationError
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from idp.errors import Problem
from idp.i18n import PRODUCT
from idp.networks import is_loopback_host
from idp.slot import Slot
from idp.urls import check_base_url, split_url
from idp.validation import Networks, explain, matching

FullPath = Annotated[Path, AfterValidator(lambda path: Path(expanduser(path)).absolute())]  # noqa: PTH111
RedisUrl = Annotated[str, matching(r"rediss?://\S+", "must start with redis:// or rediss://")]
# It goes into messages before their HTML and placeholders are read, and into samples of code, so it has no symbols.
PlatformName = Annotated[
    str, matching(r"[^\W_][\w .-]{0,39}", "must be up to 40 letters, digits, spaces, dots and hyphens")
]


def is_twilio(sms_url: str) -> bool:
    return re.search(r"/2010-04-01/Accounts/\w+/Messages\.json$", urlsplit(sms_url).path) is not None


def _check_smtp_url(url: str) -> str:
    parts = split_url(url)
    if parts.scheme not in ("smtp", "smtp+starttls", "smtps") or not parts.hostname:
        raise ValueError("must look like smtp+starttls://user:password@host:587; smtp:// and smtps:// work too")
    if parts.scheme == "smtp" and parts.username and not is_loopback_host(parts.hostname):
        raise ValueError("would send its password unencrypted; use smtp+starttls:// or smtps://")
    return url


def _check_sms_url(url: str) -> str:
    parts = split_url(url)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ValueError("must be an http(s) URL: Twilio's Messages.json, or one that takes {to, text}")
    if is_twilio(url) and not (parts.password and re.search(r"\b(From|MessagingServiceSid)=.", parts.query)):
        raise ValueError("for Twilio, needs SID:TOKEN@ before the host, and ?From= or ?MessagingServiceSid=")
    return url


def _bare_address(text: str) -> str:
    address = parseaddr(text)[1]
    if not re.fullmatch(r"[\w.+=-]+@[\w.-]+", address, re.ASCII):
        raise ValueError("must be an e-mail address")
    return address


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="IDP_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True)

    home: FullPath = Field(default_factory=Path.cwd)
    base_url: Annotated[str, AfterValidator(check_base_url)] = "http://localhost:8000"
    database_url: str | None = Field(None, repr=False)
    master_key: str | None = Field(None, repr=False)
    redis_url: RedisUrl | None = Field(None, repr=False)
    trusted_proxies: Annotated[Networks, NoDecode] = ()
    outbound_allow: Annotated[Networks, NoDecode] = ()
    smtp_url: Annotated[str, AfterValidator(_check_smtp_url)] | None = Field(None, repr=False)
    mail_from: Annotated[str, AfterValidator(_bare_address)] | None = None
    sms_url: Annotated[str, AfterValidator(_check_sms_url)] | None = Field(None, repr=False)
    argon2_memory_kib: int = Field(19 * 1024, ge=64, le=256 * 1024)
    argon2_passes: int = Field(2, ge=1, le=10)
    argon2_lanes: int = Field(1, ge=1, le=8)
    hashes_at_once: int = Field(2, ge=1, le=64)
    hash_queue: int = Field(500, ge=0, le=4000)
    platform_name: PlatformName = PRODUCT
    platform_mark: FullPath | None = None
    key_rotation_days: int = Field(90, ge=0, le=3650)
    log_level: Annotated[
        str, AfterValidator(str.lower), matching("info|warning|error", "must be info, warning or error")
    ] = "info"
    metrics_token: Annotated[str, matching(r"[!-~]{32,256}", "must be 32 to 256 characters, no spaces")] | None = Field(
        None, repr=False
    )

    @property
    def data_folder(self) -> Path:
        return self.home / "data"


def load_settings(**overrides: Any) -> Settings:
    try:
        return Settings(**overrides)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        raise Problem(f"IDP_{str(error['loc'][0]).upper()}: {explain(error)}") from None


settings: Slot[Settings] = Slot("settings")
