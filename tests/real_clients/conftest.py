import pytest

from tests.real_clients.provider import Provider
from tests.support.chromium import launched
from tests.support.databases import scratch_database

# Some libraries' own pages ask for a logo from the internet.
ONLY_LOOPBACK = ["--no-proxy-server", "--host-resolver-rules=MAP localhost 127.0.0.1, MAP * ~NOTFOUND"]


@pytest.fixture(scope="package")
def provider(tmp_path_factory, database_kind):
    with scratch_database(database_kind) as url:
        provider = Provider(tmp_path_factory.mktemp("provider"), url)
        with provider.serving("--tls-cert", provider.certificate, "--tls-key", provider.key):
            provider.open_console()
            yield provider


@pytest.fixture(scope="package")
def chromium(provider):
    with launched(f"--ignore-certificate-errors-spki-list={provider.key_hash}", *ONLY_LOOPBACK) as chromium:
        yield chromium


@pytest.fixture
def tab(chromium):
    """The applications are on http and the provider on https, so Chromium treats them as different sites."""
    with chromium.new_context() as context:
        context.set_default_timeout(30_000)
        yield context.new_page()
