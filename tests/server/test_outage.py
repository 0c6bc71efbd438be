"""While the database is away each route answers 503 in its own form, whatever the process remembers by then."""

from contextlib import contextmanager

import pytest
import sqlalchemy as sa

from idp.store import cache, db
from tests.support.application import error_of

MEMORIES = ["trusted", "due for its poll", "empty"]


@contextmanager
def outage(site, memory):
    def refuse():
        raise sa.exc.OperationalError(None, None, ConnectionRefusedError("the database is away"))

    with site.flask.app_context():
        engine, kept = db.database().engine, cache.cache()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engine, "connect", refuse)
        patch.setattr(kept, "trusted_until", float("inf") if memory == "trusted" else 0.0)
        if memory == "empty":
            patch.setattr(kept, "entries", {})
        yield


@pytest.mark.parametrize("memory", MEMORIES)
@pytest.mark.parametrize("issuer", [None, "https://norte.example", "https://colegio.example/un/sso"])
def test_people_get_a_page_and_programs_get_json(site, issuer, memory):
    school = site.school(issuer=issuer)
    tokens, form = school.app.tokens(), school.open()
    with outage(site, memory):
        page, replies = form.sign_in(), [school.app.refresh(tokens), school.app.userinfo(tokens)]
    assert (page.status, page.headers["Retry-After"], "conectar con el servidor" in page.text) == (503, "5", True)
    assert [error_of(reply) for reply in replies] == [(503, "temporarily_unavailable")] * 2
    assert (school.app.works(tokens), form.sign_in().status) == ((True, True), 200)


@pytest.mark.parametrize("memory", MEMORIES[1:])
@pytest.mark.parametrize(
    "path",
    [
        "/t/norte/.well-known/openid-configuration",
        "/.well-known/oauth-authorization-server/t/norte",
        "/t/norte/oauth/token",
        "/t/norte/admin/api/v1/users",
        "/t/norte/api/auth/login",
        "/t/norte/api/v1/auth/login",
        "/t/norte/API/CfeAuth/login",
    ],
)
def test_each_api_keeps_its_own_envelope(site, school, browser, path, memory):
    school.open()
    with outage(site, memory):
        reply = browser.get(f"http://localhost:8000{path}").response
    assert (reply.status_code, "json" in reply.headers["Content-Type"]) == (503, True)


def test_the_page_is_still_the_schools_and_in_its_language(site):
    form = site.school(locale="en").open()
    with outage(site, "due for its poll"):
        page = form.sign_in()
    assert (page.alerts, "Colegio del Norte" in page.text) == (["Could not connect to the server. Try again"], True)


def test_a_fault_after_the_view_has_answered_is_a_503_too(site, app):
    """Which origins may read an answer is looked up last."""
    url, origin = app.metadata["token_endpoint"], {"Origin": "https://notas.example"}
    with outage(site, "trusted"):
        assert error_of(app.http.options(url, headers=origin)) == (503, "temporarily_unavailable")
