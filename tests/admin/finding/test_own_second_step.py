"""An admin is asked before a rule signs her out for lack of a second step."""

import pytest

from tests.sign_in.conftest import ALL_WAYS, enrolled
from tests.support.authenticators import Phone

QUESTION = "¿Exigir un segundo paso y cerrar tu sesión?"


@pytest.mark.parametrize(
    ("path", "query", "value"), [("/policy/second-step", {}, "on"), ("/role-rules", {"role": "idp:admin"}, "yes")]
)
def test_nothing_is_saved_until_she_accepts(api, console, path, query, value):
    before = api.get("/settings")
    question = console(path, **query).submit(require_mfa=value)
    assert (question.title, api.get("/settings"), console().path) == (QUESTION, before, "/t/norte/admin")
    question.press("Exigirlo y cerrar sesión")
    assert api.get("/settings") != before
    assert console().path.endswith("/login")


def test_a_rule_for_a_role_that_she_lacks_is_saved_at_once(api, console):
    console("/role-rules", role="DOCENTE").submit(require_mfa="yes")
    assert api.get("/settings")["role_policy"]["DOCENTE"]["require_mfa"] is True


def test_she_is_not_asked_if_her_role_is_exempt(school, api, console):
    school.change(role_policy={"idp:admin": {"require_mfa": False}})
    saved = console("/policy/second-step").submit(require_mfa="on")
    assert (saved.notices, api.get("/settings")["policy"]["require_mfa"]) == (["Tus cambios están guardados"], True)


def test_she_is_not_asked_if_she_has_one(school, api):
    school.change(policy=ALL_WAYS)
    enrolled(school, phone := Phone(), "directora")
    browser = school.attempt("directora").submit(code=phone.backup_codes[0]).browser
    saved = school.open("/admin/policy/second-step", browser).submit(require_mfa="on")
    assert (saved.notices, api.get("/settings")["policy"]["require_mfa"]) == (["Tus cambios están guardados"], True)
