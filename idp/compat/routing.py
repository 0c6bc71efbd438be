"""Declaring an API's endpoints: reading their bodies, refusing in the API's own envelope, and CORS."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, TypeVar, get_type_hints

from flask import Blueprint, Flask, Response, abort, jsonify, request
from pydantic import AfterValidator, ConfigDict, ValidationError
from pydantic_core import ErrorDetails, from_json

from idp.accounts.passwords.hashing import MAX_PASSWORD_LENGTH
from idp.audit.source import Source
from idp.errors import Problem
from idp.i18n import speaking
from idp.server.lanes import hashes_passwords
from idp.tenancy.compat_settings import ApiSettings
from idp.tenancy.tenant import Tenant
from idp.validation import Model, explain
from idp.web.context import arrival, current_source, current_tenant
from idp.web.refusals import api as for_programs

Document = dict[str, Any]
Handler = TypeVar("Handler", bound=Callable[..., Any])
# These systems speak Spanish only, and their front ends show the words as they come.
_STATUS_WORDS = {
    404: "Recurso no encontrado",
    405: "Método no permitido",
    413: "La solicitud es demasiado grande",
    414: "La solicitud es demasiado grande",
    429: "Demasiados intentos. Espera unos minutos y vuelve a intentarlo",
    500: "Error interno del servidor",
    503: "Error al conectar con el servidor. Intenta nuevamente",
}


class Refused(Exception):
    def __init__(self, status: int, message: str, retry_after: int | None = None) -> None:
        super().__init__(message)
        self.status, self.retry_after = status, retry_after


class Body(Model):
    """A key that is not declared, such as a role or a status, is never read."""

    model_config = ConfigDict(extra="ignore")


def _typed(text: str) -> str:
    if not 0 < len(text) <= MAX_PASSWORD_LENGTH:
        raise ValueError(f"admite {MAX_PASSWORD_LENGTH} caracteres como máximo" if text else "es obligatorio")
    return text


Typed = Annotated[str, AfterValidator(_typed)]


@dataclass(frozen=True)
class Endpoint:
    methods: list[str]
    path: str
    handler: Callable[..., Any]
    body: type[Body] | None
    reply: Any
    status: int
    bearer: bool
    who: Callable[["Api", Tenant], object] | None


@dataclass
class Api:
    name: str
    title: str
    prefixes: tuple[str, ...]  # The first is its home, and its tokens' audience.
    failure: Callable[[int, str], Document]
    any_case: bool = False  # Of paths and keys.
    endpoints: list[Endpoint] = field(default_factory=list)

    def settings(self, tenant: Tenant) -> ApiSettings:
        found: ApiSettings = getattr(tenant.compat, self.name)
        return found

    def source(self) -> Source:
        return replace(current_source(f"compat:{self.name}"), browser=None)

    def endpoint(
        self,
        methods: str,
        path: str,
        status: int = 200,
        *,
        bearer: bool = False,
        who: Callable[["Api", Tenant], object] | None = None,
    ) -> Callable[[Handler], Handler]:
        """The handler takes the tenant, the path's parts, and perhaps `who` is calling and then the `body`."""

        def register(handler: Handler) -> Handler:
            hints = get_type_hints(handler)
            self.endpoints.append(
                Endpoint(
                    methods.split(),
                    path,
                    handler,
                    hints.get("body"),
                    hints["return"],
                    status,
                    bearer or who is not None,
                    who,
                )
            )
            return handler

        return register

    def refuse(self, status: int, message: str) -> Response:
        response = jsonify(self.failure(status, message))
        response.status_code = status
        if status == 401:
            response.headers["WWW-Authenticate"] = "Bearer"
        return response

    def install(self, app: Flask) -> None:
        def refuser(status: int, _description: str) -> Response:
            return self.refuse(status, _STATUS_WORDS.get(status, "La solicitud no es válida"))

        blueprint = Blueprint(f"compat_{self.name}", __name__)
        for each in self.endpoints:
            view = for_programs(refuser)(lambda _each=each, **in_path: self._serve(_each, in_path))
            view = hashes_passwords(view) if hasattr(each.handler, "hashes_passwords") else view
            path = each.path.lower() if self.any_case else each.path
            blueprint.add_url_rule(path, each.handler.__name__, view, methods=each.methods)
        blueprint.before_request(lambda: None if current_tenant().compat.serves(self.name) else abort(404))
        app.register_blueprint(blueprint)
        for prefix in self.prefixes:
            app.config.setdefault("API_PREFIXES", {})[f"{prefix.lower()}/"] = refuser
            app.config.setdefault("ANY_CASE_PREFIXES", []).extend([f"{prefix.lower()}/"] * self.any_case)

    def _serve(self, endpoint: Endpoint, in_path: Mapping[str, str]) -> Response:
        with speaking("es"):
            try:
                tenant = current_tenant()
                inputs: Document = {"who": endpoint.who(self, tenant)} if endpoint.who else {}
                inputs |= {"body": self._read(endpoint.body)} if endpoint.body else {}
                reply = endpoint.handler(tenant, **in_path, **inputs)
            except ValidationError as invalid:
                return self.refuse(400, "; ".join(map(_fault, invalid.errors()[:10])))
            except Problem as problem:
                return self.refuse(400, str(problem))
            except Refused as refused:
                response = self.refuse(refused.status, str(refused))
                response.headers.update({"Retry-After": str(refused.retry_after)} if refused.retry_after else {})
                return response
        if not isinstance(reply, Response):
            reply = jsonify(reply)
            reply.status_code = endpoint.status
        return reply

    def _read(self, model: type[Body]) -> Body:
        data = request.get_data()
        if data and not request.is_json:  # Which also keeps a page on another site from posting without asking.
            raise Refused(415, "El cuerpo debe ser application/json")
        try:
            document = from_json(data.removeprefix(b"\xef\xbb\xbf") or b"{}", allow_inf_nan=False)
        except ValueError:
            document = None
        if not isinstance(document, dict):
            raise Refused(400, "El cuerpo debe ser un objeto JSON en UTF-8")
        names = {name.lower(): name for name in model.model_fields} if self.any_case else {}
        return model.model_validate({names.get(k.lower(), k): v for k, v in document.items() if v is not None})

    def allow_origin(self, origin: str, response: Response) -> None:
        if (tenant := arrival().tenant) and request.path.startswith(
            tuple(f"{prefix.lower()}/" for prefix in self.prefixes)
        ):
            response.headers["Vary"] = "Origin"
            if tenant.compat.serves(self.name) and origin in self.settings(tenant).allowed_origins:
                response.headers["Access-Control-Allow-Origin"] = origin
                response.headers["Access-Control-Expose-Headers"] = "Retry-After"
                if request.method == "OPTIONS":
                    response.headers["Access-Control-Allow-Methods"] = response.headers.get("Allow", "POST")
                    response.headers["Access-Control-Allow-Headers"] = "Authorization, Content-Type, Last-Event-ID"
                    response.headers["Access-Control-Max-Age"] = "600"


def _fault(error: ErrorDetails) -> str:
    where = ".".join(str(part) for part in error["loc"] if "[" not in str(part))
    text = explain(error) if error["type"] in ("missing", "value_error") else "no tiene el tipo o el valor esperado"
    return f"{where}: {text}".removeprefix(": ")
