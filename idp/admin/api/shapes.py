"""What several operations share."""

from collections.abc import Sequence
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ConfigDict, Field, create_model

from idp.admin.people.search import Found, Paging
from idp.validation import Model

T = TypeVar("T")


class Reply(BaseModel):
    model_config = ConfigDict(defer_build=True)


class Page(Reply, Generic[T]):
    items: list[T]
    total: int
    page: int
    per_page: int


class FieldError(Reply):
    pointer: str
    detail: str


class ProblemDetails(Reply):
    type: str
    title: str
    status: int
    detail: str
    errors: list[FieldError] = []


def paged(items: Sequence[T], paging: Paging) -> Found[T]:
    start = (paging.page - 1) * paging.per_page
    return Found(list(items[start : start + paging.per_page]), len(items), paging.page, paging.per_page)


def patch_of(model: type[Model], *, without: Sequence[str] = ()) -> Any:
    """The same fields, each of which may be left out. Read it with `given`."""
    fields: dict[str, Any] = {
        name: (field.rebuild_annotation(), Field(default_factory=lambda: None, description=field.description))
        for name, field in model.model_fields.items()
        if name not in without
    }
    return create_model(f"{model.__name__}Patch", __base__=Model, **fields)


def given(body: BaseModel) -> dict[str, Any]:
    return body.model_dump(mode="json", exclude_unset=True)
