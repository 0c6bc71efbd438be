"""The OpenAPI document, made from the operations' own annotations."""

import re
from functools import cache
from http import HTTPStatus
from typing import Any

from flask import Response, jsonify
from pydantic import TypeAdapter

from idp.admin.api.routing import PREFIX, Operation, blueprint, operations, problem
from idp.admin.api.shapes import ProblemDetails
from idp.i18n import platform_name
from idp.oidc.clients.registry import ADMIN_SCOPE
from idp.web.context import current_tenant
from idp.web.refusals import api

_ERRORS = (400, 401, 403, 404, 409, 413, 414, 415, 422, 503)


@blueprint.get("/openapi.json")
@api(problem)
def document() -> Response:
    tenant = current_tenant()
    paths, schemas = _described()
    flow = {"tokenUrl": tenant.url("/oauth/token"), "scopes": {ADMIN_SCOPE: "Administer this school"}}
    return jsonify(
        openapi="3.1.0",
        info={"title": f"{platform_name()} admin API", "version": "1"},
        servers=[{"url": tenant.url(PREFIX)}],
        security=[{"client": [ADMIN_SCOPE]}],
        paths=paths,
        components={
            "schemas": schemas,
            "securitySchemes": {"client": {"type": "oauth2", "flows": {"clientCredentials": flow}}},
        },
    )


@cache
def _described() -> tuple[dict[str, Any], dict[str, Any]]:
    wanted: list[Any] = [("problem", "serialization", TypeAdapter(ProblemDetails))]
    for index, each in enumerate(operations):
        if "body" in each.inputs:
            wanted.append((index, "validation", TypeAdapter(each.inputs["body"])))
        if each.statuses != (204,) and each.media_type == "application/json":
            wanted.append((index, "serialization", each.reply_adapter))
    refs, definitions = TypeAdapter.json_schemas(wanted, ref_template="#/components/schemas/{model}")
    paths: dict[str, Any] = {}
    failure = {"application/problem+json": {"schema": refs["problem", "serialization"]}}
    for index, each in enumerate(operations):
        entry = _entry(each, refs.get((index, "validation")), refs.get((index, "serialization"), {"type": "string"}))
        entry["responses"] |= {
            str(code): {"description": HTTPStatus(code).phrase, "content": failure}
            for code in (*_ERRORS, *([412] if _is_conditional(each) else []))
        }
        paths.setdefault(each.path.replace("<", "{").replace(">", "}"), {})[each.method.lower()] = entry
    return paths, definitions["$defs"]


def _entry(each: Operation, body: Any, reply: Any) -> dict[str, Any]:
    summary, _, description = (each.handler.__doc__ or "").partition("\n")
    content = {} if each.statuses == (204,) else {"content": {each.media_type: {"schema": reply}}}
    if each.versioned and content:
        content["headers"] = {"ETag": {"schema": {"type": "string"}}}
    entry: dict[str, Any] = {
        "operationId": each.handler.__name__,
        "summary": summary,
        "description": " ".join(description.split()),
        "tags": [each.path.split("/")[1]],
        "parameters": _parameters(each),
        "responses": {str(code): {"description": HTTPStatus(code).phrase, **content} for code in each.statuses},
    }
    if body or "file" in each.inputs:
        taken = (
            {"application/json": {"schema": body}}
            if body
            else {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
        )
        entry["requestBody"] = {"required": True, "content": taken}
    return entry


def _parameters(each: Operation) -> list[dict[str, Any]]:
    names = re.findall(r"<(\w+)>", each.path)
    found = [{"name": name, "in": "path", "required": True, "schema": {"type": "string"}} for name in names]
    query = each.inputs["query"].model_json_schema() if "query" in each.inputs else {"properties": {}}
    for name, schema in query["properties"].items():
        given = schema.get("anyOf", [schema])[0]  # An absent parameter is not a null one.
        given = query["$defs"][given["$ref"].rpartition("/")[2]] if "$ref" in given else given
        required, about = name in query.get("required", ()), schema.get("description", "")
        found.append({"name": name, "in": "query", "required": required, "description": about, "schema": given})
    if _is_conditional(each):
        about = "An ETag. If the thing has changed since, nothing is done."
        found.append({"name": "If-Match", "in": "header", "description": about, "schema": {"type": "string"}})
    return found


def _is_conditional(each: Operation) -> bool:
    return each.versioned and each.method != "GET"
