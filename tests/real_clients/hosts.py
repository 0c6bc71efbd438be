"""The least that each listing needs around it to be a program. Nothing here knows about signing in."""

import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.support.processes import is_listening, running

NODE_MODULES = Path(__file__).parents[1] / "node/node_modules"

PAGE = """<!doctype html><meta charset="utf-8"><p id="person"></p><button id="door"></button>
<script type="importmap">{"imports": {
  "oidc-client-ts": "/node_modules/oidc-client-ts/dist/esm/oidc-client-ts.js",
  "jwt-decode": "/node_modules/jwt-decode/build/esm/index.js"
}}</script>
<script type="module" src="/page.js"></script>"""

# The hub is visited at its own port, which spares it the separate proxy program.
HUB = """
from jupyterhub.proxy import Proxy

class NoProxy(Proxy):
    should_start = False
    async def add_route(self, routespec, target, data): pass
    async def delete_route(self, routespec): pass
    async def get_all_routes(self): return {}

c.JupyterHub.proxy_class = NoProxy
c.JupyterHub.default_url = "/hub/home"
"""


def needs_python(module):
    if not find_spec(module):
        pytest.skip(f"needs {module}, from the extra `clients`")


def needs_node(package):
    if not shutil.which("node") or not (NODE_MODULES / package).exists():
        pytest.skip(f"needs Node and {package}: `npm install` in tests/node")


def write(given, name, text):
    """Adds to the file, if there is one."""
    with (given.folder / name).open("a", encoding="utf-8") as file:
        file.write(f"\n{text}\n")


def serving(given, *command):
    return running(command, lambda: is_listening(given.port), given.folder / "log", **given.options)


def express(given, code=None):
    (given.folder / "node_modules").symlink_to(NODE_MODULES)
    write(given, "app.mjs", 'import express from "express";\nconst app = express();')
    write(given, "app.mjs", code or given.listing)
    write(given, "app.mjs", f'app.listen({given.port}, "127.0.0.1");')
    return serving(given, "node", "app.mjs")


def single_page(given):
    write(given, "index.html", PAGE)
    write(given, "page.js", given.listing + "\nwindow.school = school;")
    return express(given, 'app.use(express.static("."), (req, res) => res.sendFile("index.html", { root: "." }));')


def flask(given):
    write(given, "app.py", "from flask import Flask\napp = Flask(__name__)\n" + given.listing)
    return serving(given, sys.executable, "-m", "flask", "--app", "app", "run", "--port", str(given.port))


def django(given):
    """A new project, to whose files the listing's parts are added, each where its first line says."""
    subprocess.run([sys.executable, "-m", "django", "startproject", "aula", "."], check=True, **given.options)
    write(given, "aula/settings.py", 'TEMPLATES[0]["DIRS"] = [BASE_DIR]')
    write(given, "aula/urls.py", "from django.shortcuts import render")
    write(given, "aula/urls.py", 'urlpatterns += [path("", render, {"template_name": "home.html"})]')
    _before, *parts = re.split(r"^# (\w+\.(?:py|html))$", given.listing, flags=re.MULTILINE)
    for name, text in zip(parts[::2], parts[1::2], strict=True):
        write(given, f"aula/{name}" if (given.folder / "aula" / name).exists() else name, text)
    subprocess.run([sys.executable, "manage.py", "migrate", "-v0"], check=True, **given.options)
    return serving(given, sys.executable, "manage.py", "runserver", "--noreload", f"127.0.0.1:{given.port}")


def jupyterhub(given):
    write(given, "jupyterhub_config.py", given.listing + HUB)
    write(given, "jupyterhub_config.py", f'c.JupyterHub.hub_bind_url = "http://127.0.0.1:{given.port}"')
    return serving(given, sys.executable, "-m", "jupyterhub")
