"""The commands, and the API under Schemathesis, against `idp serve`."""

import json
import subprocess
import sys

from tests.admin.conftest import Api
from tests.rosters.test_saving import EXPECTED, FORMS, text
from tests.support.processes import eventually, refusal
from tests.support.schools import NEW_PASSWORD, service

# An operation may refuse what its schema allows (a name that is taken), so acceptance is not among the checks.
CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
CHECKS += ",response_headers_conformance,negative_data_rejection,ignored_auth"


def test_import_export_and_first_admin(installation, tmp_path):
    school = installation.school(users=[], country="DO", clients=[service("gestor", scopes=["idp:admin"])])
    (file := tmp_path / "lista.csv").write_bytes(FORMS["cp1252"] + b"3;;;Sin")
    assert "row 4: it has no username" in refusal(installation.run("users", "import", file, "--tenant", "norte"))
    file.write_bytes(FORMS["cp1252"])
    assert "2 created" in installation.run("users", "import", file, "--tenant", "norte").stdout
    exported = json.loads(installation.run("users", "export", "--tenant", "norte", "--format", "json").stdout)
    assert [list(person.values())[:9] for person in exported] == EXPECTED
    file.write_text(installation.run("export", "--tenant", "norte", "--users").stdout, "utf-8")
    assert "Nothing to change" in installation.run("apply", file).stdout

    link = installation.run("admin", "create", "raiz", "--operator").stdout.split()[-1]
    with installation.serving():
        assert "Colegios" in installation.browser().get(link).choose_password().sign_in("raiz", NEW_PASSWORD).text
        api, large = Api(school), text([["Usuario", "Nombres"], *([f"u{n}", "N" * 90] for n in range(1000))])
        job = api("POST", "/imports", data=large.encode()).json()["id"]
        assert eventually(lambda: api.get(f"/jobs/{job}")["result"])["to_create"] == 1000


def test_schemathesis_finds_no_500_and_no_departure_from_the_document(installation, tmp_path):
    school = installation.school("operators", clients=[service("gestor", scopes=["idp:admin"])])
    installation.env |= {"IDP_ARGON2_MEMORY_KIB": "64"}
    with installation.serving():
        api = Api(school)
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{api.base}/openapi.json", "--checks", CHECKS]
        command += ["--header", f"Authorization: {api.http.headers['Authorization']}", "--generation-deterministic"]
        command += ["--phases", "fuzzing", "--max-examples", "8", "--suppress-health-check", "all"]
        # These would take away its own token, or have the server call out to made-up addresses.
        command += ["--exclude-operation-id-regex", "rotate_keys|add_webhook"]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert api.get("/overview")
    assert result.returncode == 0, result.stdout[-6000:] + result.stderr
