"""Declaring an operation. Its annotations give its parsing, its reply and its entry in the OpenAPI document."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from http import HTTPStatus
from typing import Any, TypeVar, get_type_hints

from flask import Blueprint, Response, current_app, jsonify, request
from pydantic import TypeAdapter, ValidationError

from idp.admin.actor import Actor, Rank
from idp.admin.api.versions import Versioned
from idp.errors import Problem
from idp.i18n import first_supported, speaking
from idp.oidc.clients.registry import ADMIN_SCOPE
from idp.oidc.tokens.access_tokens import active_access_token
from idp.server.lanes import hashes_passwords
from idp.validation import explain, faults_of
from idp.web.context import bearer_token, current_source, latest_tenant
from idp.web.refusals import Refusal, api

PREFIX = "/admin/api/v1"
Handler = TypeVar("Handler", bound=Callable[..., Any])

blueprint = Blueprint("admin_api", __name__, url_prefix=PREFIX)


@dataclass(frozen=True)
class Created:
    """Wraps a reply whose status is 201 only sometimes."""

    reply: object


@dataclass(frozen=True)
class Operation:
    method: str
    path: str
    handler: Callable[..., Any]
    rank: Rank
    statuses: tuple[int, ...]
    reply: Any
    media_type: str
    max_upload: int | None
    versioned: bool  # Its reply has an ETag, and a change honours If-Match.

    @cached_property
    def inputs(self) -> dict[str, Any]:
        """`query` and `body` are models, `file` is the raw body, and the rest come from the path."""
        return {name: hint for name, hint in get_type_hints(self.handler).items() if name not in ("actor", "return")}

    @cached_property
    def reply_adapter(self) -> TypeAdapter[Any]:
        return TypeAdapter(self.reply or get_type_hints(self.handler)["return"])


operations: list[Operation] = []


def operation(
    method: str,
    path: str,
    *statuses: int,
    rank: Rank = Rank.ADMIN,
    reply: object = None,
    media_type: str = "application/json",
    max_upload: int | None = None,
    versioned: bool = False,
) -> Callable[[Handler], Handler]:
    def register(handler: Handler) -> Handler:
        declared = Operation(method, path, handler, rank, statuses or (200,), reply, media_type, max_upload, versioned)
        operations.append(declared)
        view = api(problem)(lambda **in_path: _serve(declared, in_path))
        view = hashes_passwords(view) if hasattr(handler, "hashes_passwords") else view
        view.max_upload = max_upload  # type: ignore[attr-defined]
        blueprint.add_url_rule(path, handler.__name__, view, methods=[method])
        return handler

    return register


def problem(status: int, detail: str, **more: object) -> Response:
    """RFC 9457."""
    response = jsonify(type="about:blank", title=HTTPStatus(status).phrase, status=status, detail=detail, **more)
    response.status_code, response.mimetype = status, "application/problem+json"
    if status == 401:
        response.headers["WWW-Authenticate"] = f'Bearer scope="{ADMIN_SCOPE}"'
    return response


def _serve(declared: Operation, in_path: dict[str, str]) -> Response:
    with speaking(first_supported(request.accept_languages.best) or "en"):
        try:
            actor = _actor()
            actor.require(declared.rank)
            return _reply(declared, declared.handler(actor, **in_path, **_inputs(declared)))
        except ValidationError as invalid:
            errors = [
                {"pointer": "/".join(["#", *map(str, e["loc"])]), "detail": explain(e)} for e in invalid.errors()[:20]
            ]
            first = "; ".join(f"{key}: {text}".removeprefix(": ") for key, text in faults_of(invalid).items())
            return problem(400 if invalid.errors()[0]["type"] == "json_invalid" else 422, first[:1000], errors=errors)
        except Problem as refused:
            return problem(refused.status or 422, str(refused))


def _actor() -> Actor:
    tenant = latest_tenant()
    token = active_access_token(tenant, text) if (text := bearer_token()) else None
    if token is None:
        raise Refusal(401, "Send a valid access token from this school, as a bearer token.")
    if token.live is not None or ADMIN_SCOPE not in token.scopes:
        raise Refusal(403, f"The token must come from client credentials, with the scope {ADMIN_SCOPE}.")
    return Actor.client(tenant, token.client.id, current_source())


def _inputs(declared: Operation) -> dict[str, Any]:
    inputs: dict[str, Any] = {}
    if query := declared.inputs.get("query"):
        if any(len(values) > 1 for values in request.args.listvalues()):
            raise Refusal(400, "A parameter is repeated.")
        inputs["query"] = query.model_validate(request.args.to_dict(), strict=False)
    if body := declared.inputs.get("body"):
        if not request.is_json:
            raise Refusal(415, "The body must be application/json.")
        inputs["body"] = body.model_validate_json(request.get_data())
    if "file" in declared.inputs:
        inputs["file"] = request.get_data()
    return inputs


def _reply(declared: Operation, result: Any) -> Response:
    if isinstance(result, Versioned):
        response = _reply(declared, result.reply)
        response.set_etag(result.etag)
        return response
    status = 201 if isinstance(result, Created) else declared.statuses[0]
    if result is None:
        return current_app.response_class(status=status)
    if declared.media_type != "application/json":
        return current_app.response_class(result, status, mimetype=declared.media_type)
    adapter = declared.reply_adapter
    document = adapter.validate_python(result.reply if isinstance(result, Created) else result, from_attributes=True)
    return current_app.response_class(adapter.dump_json(document), status, mimetype="application/json")
