"""`idp keys rotate-all`, for a school that has one of everything."""

import shutil
from contextlib import suppress

import pytest
import sqlalchemy as sa
from cryptography.exceptions import InvalidTag
from standardwebhooks import Webhook

from idp.accounts.badges import issue_badge
from idp.accounts.directories.interface import directory_of
from idp.accounts.erased import was_erased
from idp.cli.installation import opened
from idp.rekeying.catalogue import FATES
from idp.settings import Settings
from idp.store import db
from idp.store.columns import new_id
from idp.store.keys.fates import Rehashed, Resealed
from idp.store.vault import vault
from idp.tenancy.tenant import tenant_by_slug
from tests.admin.conftest import Api
from tests.compat.conftest import CLIENTS, HS256, Front, serving
from tests.compat.test_chat import WHATSAPP
from tests.compat.test_push import subscribed
from tests.outbox.test_webhooks import SECRET as WEBHOOK_SECRET
from tests.sign_in.conftest import ALL_WAYS, Provider, id_claims, show_badge
from tests.support.authenticators import Key, Phone
from tests.support.processes import eventually, refusal
from tests.support.schools import SECRET, client, user
from tests.support.servers import MailServer, Receiver

EARLIER_SECRET = "an-earlier-secret-of-thirty-two-or-more"


@pytest.fixture
def smtp():
    with MailServer() as server:
        yield server


@pytest.fixture
def hooks():
    with Receiver() as server:
        yield server


def settings_of(installation):
    return Settings(home=installation.home, database_url=installation.env.get("IDP_DATABASE_URL"))


def stored(kind):
    """Each value of the columns that have this fate, with its row."""
    return {
        fate: [row._mapping for row in db.rows(query.execution_options(all_tenants=True))]
        for fate in FATES
        if isinstance(fate, kind) and not getattr(fate, "prefix", "")
        for query in [fate.column.table.select().where(fate.column.is_not(None))]
    }


def opened_by(keys, sealed):
    count = 0
    for fate, rows in sealed.items():
        for row in rows:
            with suppress(InvalidTag):
                keys.unseal(
                    row[fate.column], *(part if isinstance(part, str) else str(row[part]) for part in fate.context)
                )
                count += 1
    return count


def finished(api, response):
    path = f"/jobs/{response.json()['id']}"
    eventually(lambda: api.get(path)["state"] == "done")
    return path


def test_what_should_last_works_and_what_leaked_does_not(installation, tmp_path, receiver, smtp, hooks):
    provider, phone, key = Provider(receiver), Phone(), Key(installation.env["IDP_BASE_URL"])
    installation.env |= {"IDP_OUTBOUND_ALLOW": "127.0.0.1", "IDP_SMTP_URL": f"smtp://127.0.0.1:{smtp.port}"}
    people = [*map(user, ("ana", "totp", "llave", "olvido", "borrada")), user("iker", roles=["ESTUDIANTE"])]
    notas = client(previous_secret=EARLIER_SECRET, backchannel_logout_uri=hooks.url + "/logout")
    school = serving(
        installation,
        becas={"hs256_secret": HS256},
        users=people,
        clients=[notas, *CLIENTS[1:]],
        policy=ALL_WAYS | {"trusted_devices": True},
        upstream=[provider.upstream],
        webhook=[{"url": hooks.url + "/hook", "secret": WEBHOOK_SECRET, "events": ["account.erased"]}],
    )
    installation.school("sur", users=[], captcha={"provider": "turnstile", "site_key": "k", "secret": SECRET})
    front = Front(school)

    with installation.serving(workers=2):
        api, browser = Api(school), school.signed_in()
        tokens, code = school.app.tokens(browser, scope="openid offline_access"), school.app.code(browser)
        open_form, keys = school.app.authorize(installation.browser()), school.app.jwks()["keys"]
        phone.enrol(school.open("/account/factors/new", school.signed_in("totp")))
        key.use(school.open("/account/factors/new", school.signed_in("llave")))
        half_way = school.attempt("totp")
        ana = id_claims(school, provider.sign_in(school.open()).browser)["sub"]
        whatsapp = front.post("/api/auth/request/login", front.service(), **WHATSAPP).json()["user"]
        becas = front.becas().json()["data"]["tokens"]
        subscribed(front, hooks)
        school.forgot("olvido")
        link = eventually(lambda: [mail for mail in smtp.received if "olvido" in str(mail.to)])[0].link
        school.attempt("nadie", "wrong")
        hooks.answer(503)
        assert api("DELETE", f"/users/{api.id_of('borrada')}").ok
        eventually(lambda: [call for call in hooks.calls if call.path == "/hook"])
        roster = {"data": "username,given_name\neva,Eva\n", "headers": {"Content-Type": "text/csv"}}
        preview = finished(api, api("POST", "/imports?dry_run=true", **roster))
        bulk = finished(api, api("POST", "/bulk", {"action": "unlock", "ids": [api.id_of("iker"), new_id()]}))
        outcome = api.get(bulk)
        assert "stop every node" in refusal(installation.run("keys", "rotate-all"))
        assert [path.name for path in (installation.home / "keys").iterdir()] == ["master.key"]

    with opened(settings_of(installation)):
        norte = tenant_by_slug("norte")
        badge = issue_badge(norte, directory_of(norte).find("iker"))
        leaked, sealed, hashed = vault(), stored(Resealed), stored(Rehashed)
    assert [str(fate.column) for fate, rows in (sealed | hashed).items() if not rows] == []
    assert opened_by(leaked, sealed) == sum(map(len, sealed.values()))
    shutil.copy(installation.home / "keys" / "master.key", old_key := tmp_path / "leaked.key")

    planned, result = installation.run("keys", "rotate-all", "--dry-run"), installation.run("keys", "rotate-all")
    assert result.returncode == 0, result.stderr
    report = result.stdout[result.stdout.index("norte:\n") :]
    assert [line.split(". ")[0].strip() for line in report.splitlines()] == [
        "norte:",
        "Passwords whose hashes are open to guessing: 5",
        "Authenticator apps (TOTP seeds): 1",
        "People with backup codes: 2",
        "QR badges: 1",
        "People with an unused link or code: 1",
        "Push subscriptions: 1",
        "Webhook secrets: 1",
        "Secrets of sign-in providers (correo): 1",
        "HS256 secrets (becas): 1",
        "VAPID keys: 1",
        "sur:",
        "CAPTCHA secrets: 1",
    ]
    assert planned.stdout.endswith(report)

    on_disk = b"".join(path.read_bytes() for path in installation.home.glob("data/aldaba.sqlite3*"))
    assert not [fate for fate, rows in sealed.items() for row in rows if row[fate.column][:28] in on_disk]
    with opened(settings_of(installation)):
        resealed, rehashed = stored(Resealed), stored(Rehashed)
        assert (opened_by(leaked, resealed), opened_by(vault(), resealed)) == (0, sum(map(len, resealed.values())))
        for fate, rows in hashed.items():
            assert not {row[fate.column] for row in rows} & {row[fate.column] for row in rehashed[fate]}
        assert [was_erased(tenant_by_slug("norte"), name) for name in ("borrada", "ana")] == [True, False]
        db.change(sa.update(sa.table("messages", sa.column("due_at"))).values(due_at=0))
    assert installation.run("backup", backup := tmp_path / "copia").returncode == 0
    assert "master key" in refusal(installation.run("restore", backup, "--replace", IDP_MASTER_KEY=str(old_key)))
    assert installation.run("restore", backup, IDP_DATABASE_URL=f"sqlite:///{tmp_path}/copy").returncode == 0
    assert "FAIL" not in installation.run("doctor", IDP_DATABASE_URL=f"sqlite:///{tmp_path}/copy").stdout

    hooks.answer(200), hooks.calls.clear()
    with installation.serving(workers=2):
        assert (school.is_signed_in(browser), school.app.works(tokens)) == (False, (False, False))
        assert [each.status_code for each in (school.app.refresh(tokens), school.app.redeem(code))] == [400, 400]
        assert (open_form.sign_in().status, half_way.submit(code=phone.code(1)).status) == (400, 400)
        assert not installation.browser().get(link).root.all(name="new_password")
        assert api("GET", "/users").status_code == 401
        assert front.post("/api/v1/auth/logout", becas["accessToken"]).status_code == 401
        assert front.post("/api/v1/auth/refresh", refreshToken=becas["refreshToken"]).status_code == 401
        assert not {each["kid"] for each in keys} & {each["kid"] for each in school.app.jwks()["keys"]}
        assert not school.is_signed_in(school.attempt("totp").submit(code=phone.backup_codes[0]).browser)

        assert school.app.claims(school.application("notas", EARLIER_SECRET).tokens()["id_token"])["sub"] == ana
        assert school.is_signed_in(school.attempt("totp").submit(code=phone.code(1)).browser)
        assert school.is_signed_in(key.use(school.open()).browser)
        assert school.is_signed_in(show_badge(school, badge).press("Sí, soy yo").browser)
        assert id_claims(school, provider.sign_in(school.open(), email="otra@norte.example").browser)["sub"] == ana
        assert front.post("/api/auth/request/login", front.service(), **WHATSAPP).json()["user"] == whatsapp
        assert front.post("/api/v1/auth/logout", front.becas().json()["data"]["tokens"]["accessToken"]).ok
        api = Api(school)
        assert api.get(preview)["result"]["to_create"] == 1
        finished(api, api("POST", preview + "/apply"))
        assert api.id_of("eva")
        assert api.get(bulk) == outcome

        eventually(lambda: {call.path for call in hooks.calls} >= {"/hook", "/logout"})
        calls = {call.path: call for call in hooks.calls}
        assert Webhook(WEBHOOK_SECRET).verify(calls["/hook"].body, calls["/hook"].headers)["type"] == "account.erased"
        assert school.app.claims(calls["/logout"].form["logout_token"])["sub"] == ana
