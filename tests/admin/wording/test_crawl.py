"""After a varied day, no page of the Spanish console has English or an internal code."""

from urllib.parse import parse_qsl, urljoin, urlsplit

import pytest

from idp.admin.console.action_labels import action_words
from tests.admin.activity.day import play_a_day
from tests.admin.conftest import Api, finished, pupil
from tests.support.wording import untranslated

pytestmark = pytest.mark.slow

ROLES = ("«ADMIN»", "STUDENT")  # The chat's admins' role, and one of the default names for pupils.
PRODUCTS = ("OpenID Connect", "Spring Security", "express-openid-connect", "auth_oidc", "user_oidc")
LIST = b"usuario,rol,grupo\ncolado,idp:admin,\niker,idp:teacher,5A\nsara,ESTUDIANTE,1A"
FAULTY_LIST = b"usuario,nombres,correo\nleo,Otro,\ncon espacio,Sol,\nsol,Sol,sin arroba\nTotal: 3"
# These choose what a page is about. Other parameters only sort or filter it, so one value of each is enough.
SUBJECTS = ("role", "kind", "id", "entry", "page")


class Crawl:
    def __init__(self, site):
        self.routes = site.flask.url_map.bind("")
        self.reached, self.faults, self.seen = set(), {}, set()

    def check(self, page):
        if page.headers["Content-Type"].startswith("text/html"):
            assert page.root.all("html")[0]["lang"] == "es"
            # Names of places, as the time zone database spells them, and the scopes that an installer typed.
            values = [*page.root.all("select", name="timezone"), *page.root.all("textarea", name="scopes")]
            for fault in untranslated(page.root, ROLES + PRODUCTS, but=values):
                self.faults.setdefault(fault, page.url)
        return page

    def follow(self, school, first):
        """Checks this page, and every page of the console that its links and search forms lead to."""
        waiting = [self.check(first)]
        while waiting:
            page = waiting.pop()
            self.note(school, page.url)
            for url in _targets(page):
                key = (page.browser, *_place(url))
                if url.startswith(f"{school.issuer}/admin") and key not in self.seen:
                    self.seen.add(key)
                    found = page.browser.get(url)
                    assert found.status == 200, f"{page.url} leads to {url}"
                    assert found.url.startswith(f"{school.issuer}/admin"), f"{url} leaves the console"
                    waiting.append(self.check(found))
        return first

    def note(self, school, url):
        path = urlsplit(url).path.removeprefix(urlsplit(school.issuer).path)
        rule, _values = self.routes.match(path, return_rule=True)
        self.reached.add(rule.rule)

    def unreached(self):
        rules = (each for each in self.routes.map.iter_rules() if each.endpoint.startswith("console."))
        return {each.rule for each in rules if "GET" in each.methods} - self.reached


def _targets(page):
    if not page.headers["Content-Type"].startswith("text/html"):
        return []
    searches = [form.attrs.get("action", "") for form in page.root.all("form", method="get")]
    links = [link["href"] for link in page.root.all("a") if "lang=en" not in link["href"]]
    return [urljoin(page.url, target) for target in links + searches]


def _place(url):
    parts = urlsplit(url)
    return parts.path, frozenset((name, name in SUBJECTS and value) for name, value in parse_qsl(parts.query))


def test_the_spanish_console_has_no_english_and_no_code(site):
    school, crawl = play_a_day(site), Crawl(site)
    school.change(users=[pupil("leo"), pupil("mia", roles=["ESTUDIANTE", "Coro"])])
    operators = site.school("operators", name="Equipo")
    browsers = {}
    for place, name in ((school, "directora"), (school, "tutor"), (operators, "raiz")):
        browser = browsers[name] = place.signed_in(name)
        browser.site = site
        for path in ("/", "/account", "/admin", "/admin/"):
            crawl.follow(place, place.open(path, browser))
            crawl.note(place, place.issuer + path)  # It may have redirected.

    def console(path, **query):
        return school.open("/admin" + path, browsers["directora"], **query)

    _ask_every_question(crawl, school, console)
    _import_move_and_undo(crawl, school, console)
    _register_an_application(crawl, console)
    crawl.check(console("/audit", per_page=200))
    assert crawl.faults == {}
    assert crawl.unreached() == set()


def _ask_every_question(crawl, school, console):
    leo = Api(school).id_of("leo")
    for action in action_words():
        page = crawl.check(console("/people").submit(action=action, id=leo))
        if "Refresh" in page.headers:
            crawl.check(finished(page))
    questions = [
        *(console(f"/people/{leo}").submit("/act", action=action) for action in ("erase", "reset")),
        console("/application/notas").press("Eliminar"),
        console("/keys").press("Se ha filtrado una clave"),
        console("/teacher-roles").submit(teacher_roles="DOCENTE"),
        console("/policy/second-step").submit(require_mfa="on"),
        _change_label(console, kind="role", name="ESTUDIANTE", do="delete"),
        _change_label(console, kind="group", name="5A", do="rename", new_name="6B"),
    ]
    for question in questions:
        assert crawl.check(question).root.all("button", name="confirmed"), question.text


def _change_label(console, **fields):
    page = console("/labels")
    target, preset = page.form(action="/labels/change")
    return page.browser.post(target, preset | fields)


def _import_move_and_undo(crawl, school, console):
    def job(page):
        return crawl.follow(school, finished(crawl.check(page)))

    job(console("/import").upload("file", FAULTY_LIST))
    preview = job(console("/import").upload("file", LIST))
    imported = job(preview.press("Importar"))
    assert all("colado pasa a administrar el colegio" in page.text for page in (preview, imported))
    assert job(job(imported.press("Deshacer")).press("Deshacer")).notices == ["Ya está deshecho"]
    form = console("/move-up")
    preview = job(form.submit(leaving=form.form("class")[1]["class"]))
    question = crawl.check(preview.press("Pasar de año"))
    assert job(question.press("Sí, continuar")).notices == ["Los grupos pasaron de año"]


def _register_an_application(crawl, console):
    crawl.check(console("/application/notas").press("Generar un secreto nuevo"))
    for name in ("directora", "luis"):
        crawl.check(console("/application/notas/preview", q=name))
    typed = {"kind": "web", "name": "Aula", "url": "https://aula.example/curso"}
    addresses = crawl.check(console("/applications/new").press("Continuar", **typed))
    assert addresses.title == "Revisa las direcciones"
