"""Real libraries, running the code that the installer's page shows. Iker, the pupil, has no e-mail address."""

import json
import re
import shlex
import subprocess
import sys

import pytest

from tests.real_clients import hosts
from tests.real_clients.hosts import needs_node, needs_python
from tests.support.processes import eventually, running

pytestmark = pytest.mark.xdist_group("real_clients")  # One server for them all.

# The catalogue's entry, the title of its section, the program around the listing, and what must be installed.
WEBSITES = {
    "authjs": ("node", "Auth.js", hosts.express, needs_node, "@auth/express"),
    "express-openid-connect": ("node", "express-openid-connect", hosts.express, needs_node, "express-openid-connect"),
    "passport": ("node", "Passport", hosts.express, needs_node, "passport-openidconnect"),
    "mozilla-django-oidc": ("django", "mozilla-django-oidc", hosts.django, needs_python, "mozilla_django_oidc"),
    "django-allauth": ("django", "django-allauth", hosts.django, needs_python, "allauth"),
    "authlib": ("web", "Python: Flask, Authlib", hosts.flask, needs_python, "authlib"),
    "msal": ("web", "Python: Flask, MSAL", hosts.flask, needs_python, "msal"),
    "oidc-client-ts": ("spa", "oidc-client-ts", hosts.single_page, needs_node, "oidc-client-ts"),
}


@pytest.fixture(scope="module", params=WEBSITES)
def website(request, provider, chromium):
    entry, section, host, needs, library = WEBSITES[request.param]
    needs(library)
    given = provider.register(entry, section)
    with host(given):
        yield given


def control(tab, text):
    return tab.get_by_text(text, exact=True)


def start_signing_in(tab, given):
    """Return the address of the authorization request."""
    tab.goto(given.home)
    with tab.expect_request(re.compile("/oauth/authorize")) as sent:
        control(tab, "Sign in").click()
        if "ExpressAuth" in given.listing:  # It has a page of its own for choosing a provider.
            control(tab, "Sign in with Aldaba").click()
    tab.wait_for_selector("#username")
    return sent.value.url


def test_a_pupil_signs_in_is_named_and_signs_out(provider, website, tab):
    for _visit in ("first", "second, when the application knows them"):
        start_signing_in(tab, website)
        provider.sign_in(tab)
        control(tab, provider.greeting).wait_for()
        assert tab.url == website.home
        session = provider.session_of(tab)

        control(tab, "Sign out").click()
        control(tab, "Sign in").wait_for()
        assert (tab.url, provider.north.is_signed_in(session)) == (website.home, False)


def test_an_answer_with_another_state_signs_nobody_in(provider, website, tab):
    changed, count = re.subn(r"(?<=[?&]state=)[^&]+", "another", start_signing_in(tab, website))
    assert count == 1
    tab.goto(changed)
    provider.sign_in(tab)
    tab.wait_for_url(f"{website.home}**", wait_until="networkidle")
    tab.goto(website.home)
    control(tab, "Sign in").wait_for()
    assert "Iker" not in tab.content()


def test_a_single_page_renews_and_pyjwt_takes_only_its_access_token(provider, tab):
    needs_node("oidc-client-ts"), needs_python("jwt")
    given = provider.register("spa", "oidc-client-ts")
    with hosts.single_page(given):
        start_signing_in(tab, given)
        provider.sign_in(tab)
        control(tab, provider.greeting).wait_for()
        first, renewed = tab.evaluate("school.getUser()"), tab.evaluate("school.signinSilent()")
    assert renewed["refresh_token"] != first["refresh_token"]
    assert renewed["profile"]["name"] == "Iker Núñez"

    def api(token, client=given):
        code = client.listings["An API that takes its access tokens: PyJWT"] + "\nprint(json.dumps(caller(input())))"
        command = [sys.executable, "-c", f"import json\n{code}"]
        return subprocess.run(command, input=token, capture_output=True, text=True, **client.options)

    claims = json.loads(api(renewed["access_token"]).stdout)
    assert (claims["sub"], claims["roles"]) == (provider.sub, ["ESTUDIANTE"])
    assert "InvalidAudienceError" in api(renewed["id_token"]).stderr
    assert "InvalidAudienceError" in api(renewed["access_token"], provider.register("spa", "oidc-client-ts")).stderr


def test_msal_on_a_desktop_comes_back_to_whichever_port_it_opened(provider, tab):
    """In a container, MSAL listens for that one answer on every interface, and has no option against it."""
    needs_python("msal")
    given = provider.register("mobile", "Python on a desktop: MSAL", "http://localhost")
    hosts.write(given, "app.py", given.listing + "\ntokens = sign_in()")
    hosts.write(given, "app.py", "print(school.get_accounts()[0]['username'])\ninput()\nsign_out(tokens)")
    # The system's browser is a program that prints the address, for the tab to open.
    given.env["BROWSER"] = shlex.join([sys.executable, "-c", "import sys; print(sys.argv[1])", "%s"])
    log = given.folder / "log"

    def printed(pattern):
        return eventually(lambda: re.search(f"^({pattern})\n", log.read_text("utf-8"), re.MULTILINE))[1]

    with running([sys.executable, "-u", "app.py"], log.exists, log, stdin=subprocess.PIPE, **given.options) as program:
        tab.goto(printed("https://.*/oauth/authorize.*"))
        provider.sign_in(tab)
        tab.wait_for_url(re.compile(r"^http://localhost:\d+/$"))
        assert (printed("Iker.*"), printed("iker")) == (provider.greeting, "iker")
        session = provider.session_of(tab)

        program.communicate(b"\n", 30)
        tab.goto(printed("https://.*/oauth/logout.*"))
    assert (tab.inner_text("h1"), provider.north.is_signed_in(session)) == ("Has cerrado la sesión", False)


def test_jupyterhub_learns_the_class_and_signs_out_after_a_question(provider, tab):
    needs_python("oauthenticator")
    given = provider.register("jupyterhub", "jupyterhub_config.py")
    with hosts.jupyterhub(given):
        tab.goto(given.home)
        control(tab, "Sign in with Aldaba").click()
        provider.sign_in(tab)
        tab.wait_for_url(f"{given.home}hub/home")
        me = tab.evaluate("fetch(`/hub/api/user?_xsrf=${jhdata.xsrf_token}`).then((reply) => reply.json())")
        assert (me["name"], me["user_info"], me["groups"]) == (provider.sub, {"name": "Iker Núñez"}, ["5A"])
        session = provider.session_of(tab)

        tab.click("#logout")
        tab.get_by_role("button", name="Cerrar sesión").click()
        control(tab, "Sign in with Aldaba").wait_for()
        assert (tab.url.startswith(given.home), provider.north.is_signed_in(session)) == (True, False)
