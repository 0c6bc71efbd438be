"""The applications that the console knows by name. Each is a file in entries/, and needs no code."""

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, Literal

from idp.i18n import PRODUCT, Language, language, platform_name
from idp.oidc.clients.registry import Client
from idp.validation import Model
from idp.web.branding.platform import as_identifier

ENTRIES = Path(__file__).parent / "entries"
Kind = Literal["web", "spa", "mobile", "service"]
Text = str | dict[Language, str]  # One string serves every language.


class Section(Model):
    """A part of the installer's page. Its texts may hold the {{placeholders}} that instructions.py fills in."""

    title: Text
    text: Text = ""
    settings: list[list[Text]] = []  # Pairs: the application's own label, and what to put there.
    code: str = ""


class Entry(Model):
    id: str
    position: int
    kind: Kind = "web"
    name: Text
    about: Text
    # These paths follow the application's address.
    returns: list[str] = []
    sign_outs: list[str] = ["/"]
    inner_pages: list[str] = []  # The first folders of its own pages, which are cut from a pasted address.
    at_root: bool = False  # It never lives in a folder, so the whole path is cut.
    client: dict[str, Any] = {}  # Keys of [[tenant.client]].
    section: list[Section]

    @property
    def is_plain(self) -> bool:
        """It stands for any application of its kind, so nothing is known about that application's paths."""
        return self.id == self.kind


def catalogue() -> Mapping[str, Entry]:
    return _catalogue_of(platform_name())


@cache
def _catalogue_of(platform: str) -> Mapping[str, Entry]:
    """An entry names the platform in quotes where it labels a button, and bare in identifiers and addresses."""
    identifier = as_identifier(platform)
    names = {f'"{PRODUCT}"': f'"{platform}"', PRODUCT: identifier, PRODUCT.lower(): identifier.lower()}

    def read(path: Path) -> Entry:
        text = re.sub("|".join(names), lambda found: names[found[0]], path.read_text("utf-8"))
        return Entry(id=path.stem, **tomllib.loads(text))

    return {entry.id: entry for entry in sorted(map(read, ENTRIES.glob("*.toml")), key=lambda entry: entry.position)}


def entry_of(client: Client) -> Entry:
    kind, named = _kind_of(client), catalogue().get(client.settings.catalogue_entry or "")
    return named if named and (named.kind == kind or {named.kind, kind} == {"spa", "mobile"}) else catalogue()[kind]


def said(text: Text) -> str:
    return text if isinstance(text, str) else text[language.get()]


def _kind_of(client: Client) -> Kind:
    if not client.check_grant_type("authorization_code"):
        return "service"
    if not client.settings.public:
        return "web"
    return "spa" if client.settings.home_url else "mobile"
