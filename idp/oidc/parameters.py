"""A protocol request's parameters, read strictly."""

import re
from dataclasses import dataclass

from flask import Response, request
from werkzeug.datastructures import CombinedMultiDict, MultiDict

from idp.tenancy.tenant import Tenant
from idp.validation import UNPRINTABLE
from idp.web.context import this_request
from idp.web.cookies import read_cookie
from idp.web.front_door import MAX_URL_BYTES
from idp.web.pages import see_other


@dataclass(frozen=True)
class Parameters:
    values: dict[str, str]
    flaw: str | None  # The flawed parameters are not among the values.


def read_parameters() -> Parameters:
    """RFC 6749, 3.1: an empty parameter counts as absent, and none may be repeated."""
    request = this_request()
    sent: MultiDict[str, str] = request.form if request.method == "POST" else request.args
    if request.method == "POST" and request.query_string:
        sent = CombinedMultiDict([request.args, request.form])
    values, flaw = {}, None
    for name, given in sent.lists():
        text = " ".join(re.split("[\t\r\n]", given[0])) if name == "claims" else given[0]  # JSON may be laid out.
        if len(given) > 1:
            flaw = "A parameter is repeated."
        elif UNPRINTABLE.search(text):
            flaw = "A parameter holds control characters."
        elif text:
            values[name] = text
    return Parameters(values, flaw)


def lacks_cookies(tenant: Tenant) -> bool:
    """Browsers keep SameSite=Lax cookies from another site's POST."""
    return request.method == "POST" and not (read_cookie(tenant, "browser") or read_cookie(tenant, "session"))


def again_by_get(tenant: Tenant, parameters: Parameters) -> Response | None:
    """Asking again by GET brings the cookies that a POST came without."""
    if not lacks_cookies(tenant):
        return None
    url = tenant.url(request.path, **parameters.values)
    return see_other(url) if len(url) <= MAX_URL_BYTES and not parameters.flaw else None
