"""What the demo holds: its applications, and the file that sets up its schools."""

import json
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

SCHOOLS = {"norte": "Colegio del Norte", "sur": "Liceo Santa Rosa"}
ACCOUNTS = (
    ("norte", "a.nunez", "teacher; may use all three applications"),
    ("norte", "i.delacruz", "pupil with no e-mail; academic modules only"),
    ("norte", "m.delacruz", "his sister; both recover through familia.cruz@correo.example"),
    ("norte", "directora", "admin; the console is on her modules page"),
    ("norte", "tutor", "teacher of 5A and 6A; can help o.olvido, who is locked out, and print QR badges"),
    ("norte", "maestra", "teacher of 1A, whose cards have easy passwords"),
    ("norte", "l.chiquita", "pupil of 1A; has the easy password"),
    ("norte", "j.segura", "secretary; must set up a passkey or an authenticator app"),
    ("norte", "g.correo", "has no password here; signs in through Correo del colegio"),
    ("norte", "p.nuevo", "first login, with a temporary password"),
    ("norte", "c.vencida", "expired password"),
    ("norte", "b.cerrado", "locked"),
    ("norte", "s.espera", "not confirmed"),
    ("sur", "r.oneill@sur.example", "stricter school; is asked for consent by Campañas"),
    ("sur", "l.prado@sur.example", "parent; recovers by a code, by mail or text message"),
)


@dataclass(frozen=True)
class Application:
    client_id: str
    name: str
    description: str
    required_role: str | None
    url: str = ""
    secret: str = field(default_factory=lambda: secrets.token_urlsafe(32), repr=False)


APPLICATIONS = (
    Application("academico", "Gestión Académica", "Horarios, calificaciones y asistencia", None),
    Application("chat", "Panel de Chat", "Atención a las familias", "AGENTE"),
    Application("campanas", "Campañas", "Avisos y campañas de matrícula", "CAMPAÑA"),
)


def new_password() -> str:
    return f"Aldaba-{secrets.randbelow(1_000_000):06}"


def write_configuration(folder: Path, applications: Sequence[Application]) -> Path:
    _draw_crest(folder / "norte.png")
    _draw_icon(folder / "academico.png")
    preamble, *schools = (Path(__file__).parent / "schools.toml").read_text("utf-8").split("[[tenant]]")
    for school, slug in zip(schools, SCHOOLS, strict=True):
        preamble += f"[[tenant]]{school}" + "".join(_client(slug, application) for application in applications)
    path = folder / "schools.toml"
    path.write_text(preamble + (Path(__file__).parent / "upstream.toml").read_text("utf-8"), "utf-8")
    return path


def _client(slug: str, application: Application) -> str:
    home = f"{application.url}/{slug}/"
    keys = {
        "client_id": application.client_id,
        "name": application.name,
        "description": application.description,
        "secret": application.secret,
        "home_url": home,
        "redirect_uris": [f"{home}callback"],
        "post_logout_redirect_uris": [f"{home}adios"],
        "backchannel_logout_uri": f"{home}backchannel",
        "required_roles": [application.required_role] if application.required_role else [],
        "consent": (slug, application.client_id) == ("sur", "campanas"),
    }
    if application.client_id == "academico":
        keys["icon"] = "academico.png"
    return "\n[[tenant.client]]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())


def _draw_crest(path: Path) -> None:
    """A shield with a north star over an open book."""
    from PIL import Image, ImageDraw

    image = Image.new("RGBA", (1000, 1000))
    draw = ImageDraw.Draw(image)
    draw.rounded_rectangle((130, 40, 870, 560), 50, "#17497e", corners=(True, True, False, False))
    draw.pieslice((130, 150, 870, 970), 0, 180, "#17497e")
    star = [(500, 120), (540, 265), (680, 305), (540, 345), (500, 490), (460, 345), (320, 305), (460, 265)]
    draw.polygon(star, "#f2c14e")
    draw.polygon([(270, 540), (485, 590), (485, 790), (270, 735)], "white")
    draw.polygon([(730, 540), (515, 590), (515, 790), (730, 735)], "white")
    image.save(path)


def _draw_icon(path: Path) -> None:
    """A mortarboard."""
    from PIL import Image, ImageDraw

    image = Image.new("RGBA", (512, 512))
    draw = ImageDraw.Draw(image)
    draw.rounded_rectangle((0, 0, 511, 511), 110, "#14683a")
    draw.rounded_rectangle((156, 240, 356, 370), 40, "#cfe8d9")
    draw.polygon([(256, 120), (450, 215), (256, 310), (62, 215)], "white")
    draw.line([(256, 215), (410, 240), (410, 350)], "#f2c14e", 16, "curve")
    image.save(path)
