"""A real `idp serve` on https, as its school's admin, an installer and a pupil meet it."""

import base64
import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from tests.admin.conftest import Api, shown, staffed
from tests.support.certificates import self_signed
from tests.support.processes import Installation, free_port
from tests.support.schools import PASSWORD


@dataclass
class Handover:
    """What an installer has to work with."""

    listings: dict[str, str]  # By the title of their section.
    section: str
    env: dict[str, str]
    folder: Path
    port: int

    @property
    def listing(self):
        return self.listings[self.section]

    @property
    def home(self):
        return f"http://localhost:{self.port}/"

    @property
    def options(self):
        return {"env": self.env, "cwd": self.folder}


class Provider(Installation):
    def __init__(self, folder, database_url):
        super().__init__(folder / "home", database_url)
        self.folder = folder
        self.certificate, self.key = self_signed(folder)
        self.env["IDP_BASE_URL"] = f"https://localhost:{self.port}"
        self.north = staffed(self)

    def browser(self):
        browser = super().browser()
        browser.session.verify = str(self.certificate)
        return browser

    def open_console(self):
        self.admin = self.north.signed_in("directora")
        self.sub = Api(self.north).id_of("iker")
        self.greeting = f"Iker Núñez ({self.sub})"

    @property
    def key_hash(self):
        """The form in which Chromium is told to trust one certificate."""
        key = x509.load_pem_x509_certificate(self.certificate.read_bytes()).public_key()
        digest = hashlib.sha256(key.public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo)).digest()
        return base64.b64encode(digest).decode()

    def register(self, entry, section, address=None):
        """Fill in the console's forms, follow the link that it gives, and copy that page's listings."""
        port = free_port()
        form = self.north.open("/admin/applications/new", self.admin)
        check = form.press("Continuar", kind=entry, url=address or f"http://localhost:{port}", name=f"Aula {port}")
        values = shown(check.press("Guardar"))
        guide = self.browser().get(values["Enlace a las instrucciones"]).click("English")
        panels = guide.root.all(class_="panel instruction")
        listings = {each.all("h2")[0].text: "".join(each.all("pre")[0].all("code")[0].children) for each in panels}
        env = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
        env |= dict.fromkeys(("NODE_EXTRA_CA_CERTS", "REQUESTS_CA_BUNDLE", "SSL_CERT_FILE"), str(self.certificate))
        env |= {"CLIENT_SECRET": values.get("Secreto", ""), "SESSION_SECRET": os.urandom(32).hex(), "PYTHONUTF8": "1"}
        (folder := self.folder / f"aula-{port}").mkdir()
        return Handover(listings, section, env, folder, port)

    def sign_in(self, tab):
        tab.wait_for_url(f"{self.north.issuer}/login*")
        tab.fill("#username", "iker")
        tab.fill("#password", PASSWORD)
        tab.press("#password", "Enter")

    def session_of(self, tab):
        """A copy of the tab's cookies. It stays signed in if signing out only deletes those in the browser."""
        copy = self.browser()
        for cookie in tab.context.cookies(f"{self.north.issuer}/"):
            copy.session.cookies.set(cookie["name"], cookie["value"])
        assert self.north.is_signed_in(copy)
        return copy
