import json
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support.schools import SECRET

NODE = Path(__file__).parents[1] / "node"


def test_openid_client_completes_every_flow(installation):
    if not shutil.which("node") or not (NODE / "node_modules/openid-client").exists():
        pytest.skip("needs Node, and `npm install` in tests/node")
    school, browser = installation.school(), installation.browser()
    command = ["node", NODE / "certified_client.js", school.issuer, "notas", SECRET, school.app.home]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with installation.serving(workers=2), subprocess.Popen(command, **pipes) as node:
        while (line := node.stdout.readline().strip()).startswith("http"):
            page = browser.get(line)
            print(page.location or page.sign_in().location, file=node.stdin, flush=True)
    assert json.loads(line) == {
        "roles": ["CAMPAÑA", "DOCENTE"],
        "name": "Ángela Núñez",
        "rotated": True,
        "active": True,
        "activeAfterRevocation": False,
        "refreshAfterRevocation": "invalid_grant",
        "afterLogout": "https://notas.example/bye?state=adios",
        "userinfoAfterLogout": "invalid_token",
        "silentAfterLogout": "login_required",
    }
