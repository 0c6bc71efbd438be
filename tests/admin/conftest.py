import pytest

from tests.support.schools import client, service, user

STAFF = [
    user("directora", given_name="Marta", family_name="Reyes", roles=["idp:admin"], groups=[]),
    user("tutor", given_name="Tomás", family_name="Vega", roles=["DOCENTE", "idp:teacher"]),
]


def pupil(name, **keys):
    return user(name, **{"email": None, "given_name": name.title(), "roles": ["ESTUDIANTE"]} | keys)


def staffed(site, slug="norte", **keys):
    people = [*STAFF, user(), pupil("iker"), pupil("olga", groups=["6B"])]
    return site.school(
        slug, users=people, clients=[client(), service("gestor", scopes=["idp:admin"]), service()], **keys
    )


class Api:
    def __init__(self, school, client_id="gestor", token=None):
        self.school, self.base = school, school.issuer + "/admin/api/v1"
        self.http = school.site.browser().session
        token = token or school.application(client_id).service_token().json()["access_token"]
        self.http.headers["Authorization"] = f"Bearer {token}"

    def __call__(self, method, path, body=None, **options):
        return self.http.request(method, self.base + path, json=body, **options)

    def get(self, path, **params):
        response = self("GET", path, params=params)
        assert response.status_code == 200, response.text
        return response.json()

    def id_of(self, username):
        return next(item["id"] for item in self.get("/users", q=username)["items"] if item["username"] == username)

    def finished(self, response):
        assert response.status_code == 202, response.text
        self.school.site.do_jobs()
        return self.get(f"/jobs/{response.json()['id']}")


def shown(page):
    """The values that a page offers for copying, by label."""
    return {each.all("span")[0].text: each.all("code")[0].text for each in page.root.all(class_="copyable")}


def finished(page):
    """The page of a job, once it has run."""
    assert page.headers["Refresh"] == "1", page.text
    page.browser.site.do_jobs()
    return page.browser.get(page.url)


@pytest.fixture
def school(site):
    return staffed(site, country="DO")


@pytest.fixture
def api(school):
    return Api(school)


@pytest.fixture
def console(site, school):
    """Opens a console page as the school's admin, or as someone else."""
    browsers = {}

    def open_page(path="", as_user="directora", **params):
        if as_user not in browsers:
            browsers[as_user] = school.signed_in(as_user)
            browsers[as_user].site = site
        return school.open("/admin" + path, browsers[as_user], **params)

    return open_page
