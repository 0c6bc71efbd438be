"""A browser without scripts: it keeps cookies, follows the provider's redirects and submits real forms."""

import io
import json
from email.message import Message
from functools import cached_property
from html.parser import HTMLParser
from types import SimpleNamespace
from urllib.parse import parse_qsl, urljoin, urlsplit

import altcha
import requests
import urllib3
from werkzeug.test import EnvironBuilder, run_wsgi_app

from tests.support.schools import NEW_PASSWORD, PASSWORD

FIREFOX = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"
VOID = {"input", "meta", "link", "img", "br", "hr", "path", "rect", "circle"}


class InProcess(requests.adapters.HTTPAdapter):
    """Hands each request to a WSGI application, whatever host it names. Nothing touches the network."""

    def __init__(self, app, address):
        super().__init__()
        self.app, self.address = app, address

    def send(self, request, **_options):
        url = urlsplit(request.url)
        builder = EnvironBuilder(
            url.path, f"{url.scheme}://{url.netloc}", url.query, request.method, data=request.body,
            headers=dict(request.headers), environ_overrides={"REMOTE_ADDR": self.address},
        )  # fmt: skip
        environ = builder.get_environ() | {"HTTP_HOST": request.headers.get("Host", url.netloc)}
        body, status, headers = run_wsgi_app(self.app, environ, buffered=True)
        message = Message()
        for name, value in headers:
            message[name] = value
        original = SimpleNamespace(msg=message, isclosed=lambda: True, close=lambda: None)
        raw = urllib3.HTTPResponse(
            io.BytesIO(b"".join(body)), list(headers), int(status[:3]), preload_content=False,
            original_response=original, request_method=request.method,
        )  # fmt: skip
        return self.build_response(request, raw)


class Element:
    def __init__(self, tag, attrs):
        self.tag, self.attrs, self.children = tag, dict(attrs), []

    def __getitem__(self, name):
        return self.attrs[name]

    @property
    def text(self):
        return " ".join(self._raw_text().split())

    def _raw_text(self):
        return "".join(child if isinstance(child, str) else child._raw_text() for child in self.children)

    def all(self, tag=None, **attrs):
        found = []
        for child in self.children:
            if isinstance(child, Element):
                if tag in (None, child.tag) and all(child.attrs.get(k.rstrip("_")) == v for k, v in attrs.items()):
                    found.append(child)
                found += child.all(tag, **attrs)
        return found


class Tree(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.open = [Element("document", ())]
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.open[-1].children.append(element := Element(tag, attrs))
        if tag not in VOID:
            self.open.append(element)

    def handle_endtag(self, tag):
        if tag not in VOID:
            assert self.open.pop().tag == tag, f"</{tag}> closes something else"

    def handle_data(self, data):
        self.open[-1].children.append(data)


class Page:
    def __init__(self, browser, response):
        self.browser, self.response = browser, response
        self.status, self.url, self.headers = response.status_code, response.url, response.headers
        self.location = response.headers.get("Location")
        self.path = urlsplit(self.url).path

    @cached_property
    def root(self):
        return Tree(self.response.text).open[0]

    @property
    def text(self):
        return self.root.text

    @property
    def title(self):
        return self.root.all("h1")[0].text

    @property
    def alerts(self):
        return [element.text for element in self.root.all(role="alert")]

    @property
    def notices(self):
        return [element.text for element in self.root.all(role="status")]

    def field(self, name):
        return self.root.all(name=name)[0]

    def form(self, *names, action=None):
        """The action and preset values of the first form that has these fields."""
        for form in self.root.all("form"):
            target = urljoin(self.url, form.attrs.get("action", ""))
            if all(form.all(name=name) for name in names) and (not action or urlsplit(target).path.endswith(action)):
                return target, preset_values(form)
        raise AssertionError(f"no form with {names or action} at {self.url} ({self.status}): {self.text[:300]}")

    def submit(self, action=None, /, **fields):
        target, preset = self.form(*fields, action=action)
        return self.browser.post(target, preset | fields)

    def press(self, label, **fields):
        """Submit the form of the button with this text."""
        for form in self.root.all("form"):
            for button in form.all("button"):
                if button.text == label:
                    pressed = {button["name"]: button["value"]} if "name" in button.attrs else {}
                    return self.browser.post(form["action"], preset_values(form) | pressed | fields)
        raise AssertionError(f"no button {label!r} at {self.url} ({self.status}): {self.text[:600]}")

    def upload(self, name, content, /, **fields):
        target, preset = self.form(name)
        return self.browser.post(target, preset | fields, files={name: ("upload", content)})

    def click(self, text):
        link = next((link for link in self.root.all("a") if text in link.text), None)
        assert link is not None, f"no link {text!r} in: {self.text[:300]}"
        return self.browser.get(urljoin(self.url, link["href"]))

    def sign_in(self, username="ana", password=None, **fields):
        return self.submit(username=username, password=PASSWORD if password is None else password, **fields)

    def choose_password(self, password=None, **fields):
        password = password or NEW_PASSWORD
        return self.submit(new_password=password, confirm_password=password, **fields)

    def solved(self):
        """The form field that answers this page's proof of work."""
        puzzle = altcha.Challenge.from_dict(json.loads(self.field("altcha")["data-puzzle"]))
        return {"altcha": altcha.Payload(puzzle, altcha.solve_challenge(puzzle)).to_base64()}

    @property
    def answer(self):
        """What the provider sends to the application, by redirect or by form post."""
        if self.location:
            return dict(parse_qsl(urlsplit(self.location).query))
        return self.form("iss")[1]


def preset_values(form):
    values = {}
    for field in form.all("input"):
        unticked = field.attrs.get("type") in ("checkbox", "radio") and "checked" not in field.attrs
        if "name" in field.attrs and not unticked and field.attrs.get("type") != "file":
            values.setdefault(field["name"], []).append(field.attrs.get("value", ""))
    values = {name: given[0] if len(given) == 1 else given for name, given in values.items()}
    for field in form.all("select"):
        option = next((each for each in field.all("option") if "selected" in each.attrs), field.all("option")[0])
        values[field["name"]] = option.attrs.get("value", option.text)
    values |= {field["name"]: field._raw_text() for field in form.all("textarea")}
    return values


class Browser:
    def __init__(self, app=None, address="127.0.0.1"):
        self.session = requests.Session()
        self.session.trust_env = False
        self.session.headers["User-Agent"] = FIREFOX
        self.session.get_redirect_target = lambda _response: None
        if app:
            for scheme in ("http://", "https://"):
                self.session.mount(scheme, InProcess(app, address))

    def get(self, url, params=None, **options):
        return self.request("GET", url, params=params, **options)

    def post(self, url, data=None, **options):
        return self.request("POST", url, data=data, **options)

    def request(self, method, url, follow=True, **options):
        """Follows redirects on the same host, and stops at one that leaves it."""
        page = Page(self, self.session.request(method, url, allow_redirects=False, timeout=60, **options))
        if follow and page.location and urlsplit(page.location).netloc == urlsplit(url).netloc:
            return self.get(page.location)
        return page

    def close(self):
        """As when the window is closed: the cookies with no expiry go."""
        self.session.cookies.clear_session_cookies()

    def cookie(self, part):
        return next((cookie for cookie in self.session.cookies if part in cookie.name), None)
