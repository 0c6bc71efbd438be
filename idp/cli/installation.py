"""Opening the installation for a command that serves no pages."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import sqlalchemy as sa
from flask import Flask
from pydantic import ValidationError

from idp.accounts.directories.interface import in_force
from idp.errors import Problem
from idp.services import app_with_services
from idp.settings import Settings, load_settings
from idp.store.db import database
from idp.store.setup import installed_revision
from idp.tenancy.tenant import Tenant, tenant_by_slug
from idp.validation import Model, faults_of

M = TypeVar("M", bound=Model)


def validated(model: type[M], values: dict[str, Any]) -> M:
    try:
        return model.model_validate(values)
    except ValidationError as invalid:
        raise Problem("; ".join(f"{key}: {text}" for key, text in faults_of(invalid).items())) from None


@contextmanager
def opened(settings: Settings, inherited_keys: bytes | None = None) -> Iterator[Flask]:
    app = app_with_services(settings, inherited_keys)
    with app.app_context():
        try:
            yield app
        except sa.exc.DBAPIError as error:
            raise Problem(f"the database refused: {str(error.orig).strip().splitlines()[0]}") from None
        finally:
            database().engine.dispose()


def existing_settings() -> Settings:
    settings = load_settings()
    if installed_revision(settings) is None:
        raise Problem("there is no installation here: check IDP_HOME and IDP_DATABASE_URL, or run `idp init` first")
    return settings


@contextmanager
def opened_existing() -> Iterator[None]:
    with opened(existing_settings()):
        yield


@contextmanager
def opened_tenant(slug: str) -> Iterator[Tenant]:
    with opened_existing():
        tenant = tenant_by_slug(slug)
        if tenant is None:
            raise Problem(f"no tenant has the slug {slug!r}")
        yield in_force(tenant)
