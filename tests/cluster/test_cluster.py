import signal
import time
from urllib.parse import urljoin

import pytest
import redis
import sqlalchemy as sa

from idp.store.cache import POLL_SECONDS
from idp.store.migrate import known_revisions
from tests.cluster import parts
from tests.support.processes import at_once, eventually
from tests.support.schools import PASSWORD, SECRET

pytestmark = pytest.mark.xdist_group("cluster")


def test_nodes_that_start_together_migrate_once(cluster):
    with sa.create_engine(
        cluster.postgres.url.replace(":", "+psycopg:", 1), poolclass=sa.NullPool
    ).connect() as connection:
        assert connection.exec_driver_sql("SELECT version_num FROM alembic_version").all() == [(known_revisions()[-1],)]
        assert connection.exec_driver_sql("SELECT count(*) FROM installation").scalar() == 1


def test_through_nginx_both_nodes_serve_one_login_and_no_log_has_its_secrets(cluster):
    before = [len(each) for each in cluster.requests_served()]
    app = cluster.school.app
    tokens = app.redeem(code := app.code()).json()
    reply = cluster.school.open("/reset-password", token="un-enlace-secreto")
    assert all(len(each) > count for each, count in zip(cluster.requests_served(), before, strict=True))
    eventually(lambda: reply.headers["X-Request-ID"] in (cluster.folder / "aldaba.log").read_text())
    logs = "".join(path.read_text() for path in cluster.folder.glob("*.log"))
    assert not any(each in logs for each in (code, PASSWORD, SECRET, "un-enlace-secreto", tokens["refresh_token"]))


def test_a_login_begun_on_one_node_ends_on_the_other(cluster):
    form = cluster.one.app.authorize(cluster.one.site.browser())
    cluster.two.site.route(form.browser)
    assert cluster.two.app.works(cluster.one.app.redeem(form.sign_in().answer["code"]).json()) == (True, True)


def test_lockout_holds_across_nodes(cluster):
    forms = [school.open() for school in (cluster.one, cluster.two) * 6]
    alerts = [page.alerts[0] for page in at_once([lambda form=form: form.sign_in("bloqueo", "otra") for form in forms])]
    assert sum("restantes" in alert for alert in alerts) == 4
    assert [school.attempt("bloqueo").status for school in (cluster.one, cluster.two)] == [400, 400]
    assert redis.Redis(port=cluster.redis_port).dbsize() > 0


def test_single_use_and_revocation_hold_across_nodes(cluster):
    one, two = cluster.one.app, cluster.two.app
    code = one.code()
    assert sum(reply.ok for reply in at_once([lambda app=app: app.redeem(code) for app in (one, two) * 4])) == 1
    tokens = one.tokens()
    assert two.works(tokens) == (True, True)
    one.call("revocation", token=tokens["refresh_token"])
    assert two.works(tokens) == (False, False)


def test_key_rotation_reaches_every_node(cluster):
    one, two = cluster.one.app, cluster.two.app
    old, keys = one.tokens(), two.jwks()
    assert cluster.nodes[0].run("keys", "rotate", "--tenant", "norte", "--now").returncode == 0
    eventually(lambda: one.jwks() == two.jwks() != keys)
    assert (two.userinfo(old).status_code, two.userinfo(one.tokens()).status_code) == (401, 200)


@pytest.mark.parametrize("seconds_down", [0, POLL_SECONDS], ids=["at once", "once the caches are due"])
def test_a_database_crash_is_a_503_and_then_over(cluster, seconds_down):
    school = cluster.school
    tokens, form = school.app.tokens(), school.open()
    cluster.postgres.crash()
    try:
        time.sleep(seconds_down)
        page, reply = form.sign_in(), school.app.refresh(tokens)
    finally:
        cluster.postgres.start()
    assert (page.status, "Retry-After" in page.headers, "conectar con el servidor" in page.text) == (503, True, True)
    assert (reply.status_code, reply.json()["error"]) == (503, "temporarily_unavailable")
    assert (cluster.one.app.works(tokens), cluster.two.app.works(tokens), form.sign_in().status) == (
        (True, True),
        (True, True),
        200,
    )


def test_without_redis_people_sign_in_and_accounts_lock(cluster):
    cluster.redis.send_signal(signal.SIGSTOP)  # It takes connections and never answers, which is the worse way to fail.
    try:
        assert cluster.school.signed_in("sin-redis")
        for _ in range(5):
            cluster.school.attempt("sin-redis", "otra")
        assert "bloqueada" in cluster.school.attempt("sin-redis").alerts[0]
    finally:
        cluster.redis.send_signal(signal.SIGCONT)


def test_doctor_goes_in_through_the_proxy(cluster):
    result = cluster.nodes[0].run("doctor", SSL_CERT_FILE=str(cluster.folder / "cert.pem"))
    assert (result.returncode, "ok   proxy" in result.stdout, "ok   redis" in result.stdout) == (0, True, True), (
        result.stdout
    )
    assert "certificate is not trusted" in cluster.nodes[0].run("doctor").stdout


def test_apache_admits_only_campana_and_honours_back_channel_logout(cluster):
    school, url = cluster.school, f"http://127.0.0.1:{cluster.apache_port}/campanas.txt"

    def visit(username):
        browser = school.site.browser()
        browser.session.headers["Accept"] = "text/html"
        page = browser.get(browser.get(url).location).sign_in(username)
        while page.location:
            page = browser.get(urljoin(page.url, page.location))
        return page

    with parts.apache(cluster.folder, cluster.apache_port, school.issuer, SECRET):
        assert visit("sin-rol").status in (401, 403)
        page = visit("salida")
        assert page.response.content.decode() == "Solo campañas"
        school.open("/logout", page.browser).submit()
        eventually(lambda: page.browser.get(url).location)
