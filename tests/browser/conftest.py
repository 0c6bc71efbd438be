import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support.chromium import launched
from tests.support.demo import running_demo

expect.set_options(timeout=20_000)


@pytest.fixture(scope="session")
def chromium():
    with launched() as chromium:
        yield chromium


@pytest.fixture(scope="session")
def demo(chromium, tmp_path_factory):
    with running_demo(tmp_path_factory.mktemp("demo")) as demo:
        yield demo


@pytest.fixture
def new_tab(chromium):
    """Each in a browser profile of its own. A script error or a CSP violation fails the test."""
    contexts, complaints = [], []

    def open_tab(**options):
        contexts.append(context := chromium.new_context(**options))
        context.set_default_timeout(20_000)
        context.on("weberror", lambda error: complaints.append(str(error.error)))
        context.on("console", lambda line: "Content Security Policy" in line.text and complaints.append(line.text))
        return context.new_page()

    yield open_tab
    for context in contexts:
        context.close()
    assert complaints == []


@pytest.fixture
def tab(new_tab):
    return new_tab()


@pytest.fixture(scope="session")
def accessible():
    """Checks the page with axe: narrow and dark, then wide and light."""
    axe = Axe()

    def check(page, both=True):
        page.wait_for_load_state()
        for scheme, width in (("dark", 360), ("light", 1280))[: 1 + both]:
            page.emulate_media(color_scheme=scheme)
            page.set_viewport_size({"width": width, "height": 800})
            results = axe.run(page, options={"resultTypes": ["violations"], "preload": False})
            assert results.violations_count == 0, results.generate_report()
            assert page.evaluate("document.documentElement.scrollWidth") <= width

    return check


def sign_in(page, username, password):
    page.fill("#username", username)
    page.fill("#password", password)
    with page.expect_navigation():
        page.press("#password", "Enter")
