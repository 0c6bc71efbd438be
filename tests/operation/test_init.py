"""From nothing to a school and its admin."""

import subprocess

from click.testing import CliRunner

from idp.cli import idp
from tests.support.processes import IDP, refusal
from tests.support.schools import NEW_PASSWORD


def test_answering_the_questions_gives_a_school_whose_admin_reaches_the_console(installation):
    answers = "Colegio Peña Alta\n\njefa\nno es un correo\njefa@alta.example\nMarte\nAmerica/Lima\n"
    result = subprocess.run([*IDP, "init"], env=installation.env, input=answers, capture_output=True, text=True)
    assert (result.returncode, "is not a valid e-mail address" in result.stdout) == (0, True), result.stderr
    assert "must be the name of a time zone" in result.stdout
    assert f"`idp serve --port {installation.port}`" in result.stdout
    with installation.serving():
        page = installation.browser().get(result.stdout.split()[-1]).choose_password()
        page = page.sign_in("jefa@alta.example", NEW_PASSWORD)
    assert (page.path, "Colegio Peña Alta" in page.text) == ("/t/colegio-pena-alta/admin", True)
    assert "UTC" not in page.text


def test_with_nobody_to_ask_it_names_the_missing_flag(installation):
    command = [*IDP, "init", "--name", "Norte"]
    result = subprocess.run(command, env=installation.env, input="", capture_output=True, text=True)
    assert (refusal(result), list(installation.home.iterdir())) == ("idp: there is nobody to ask; give --admin", [])


def test_flags_ask_nothing_and_a_mistake_leaves_nothing_behind(tmp_path):
    def init(*flags):
        flags = ["init", "--name", "Norte", "--admin", "jefa", *flags]
        result = CliRunner().invoke(idp, flags, env={"IDP_HOME": str(tmp_path)})
        return str(result.exception or result.stdout)

    mistakes = (("slug", "Con Espacio"), ("slug", "operators"), ("email", "x"), ("country", "ZZ"), ("timezone", "CST"))
    for flag, value in mistakes:
        assert (init(f"--{flag}", value).startswith(f"{flag}: "), list(tmp_path.iterdir())) == (True, [])
    assert "/t/norte/reset-password?token=" in init()
    assert "idp admin create NAME --tenant norte" in init()
    assert "/t/sur/reset-password?token=" in init("--slug", "sur")
