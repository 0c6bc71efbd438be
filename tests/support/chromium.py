import os
import shutil
from contextlib import ExitStack, contextmanager

import pytest

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_drivers = []  # Playwright refuses to start twice in one thread, so a second Chromium borrows the first one's.


@contextmanager
def launched(*flags):
    names = (os.environ.get("ALDABA_TEST_CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium on PATH, or its path in ALDABA_TEST_CHROMIUM")
    playwright = pytest.importorskip("playwright.sync_api", reason="needs the extra `dev`")
    with ExitStack() as stack:
        if not _drivers:
            _drivers.append(stack.enter_context(playwright.sync_playwright()))
            stack.callback(_drivers.clear)
        yield stack.enter_context(_drivers[0].chromium.launch(executable_path=path, args=[*FLAGS, *flags]))
