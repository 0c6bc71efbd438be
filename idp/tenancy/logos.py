"""A school's logo, or its initials when it has none."""

import hashlib
import io

import sqlalchemy as sa

from idp.i18n import _
from idp.store import db
from idp.store.cache import configuration_changed
from idp.tenancy.tables import logos, tenants
from idp.tenancy.tenant import Tenant

MAX_BYTES = 5 * 1024 * 1024
MAX_PIXELS = 25_000_000
STORED_SIDE = 384
WIDE_BOX = (1152, 192)  # Pages show a logo at a fixed height, so a wide one needs more than a square's pixels.
FORMATS = ("PNG", "JPEG", "WEBP", "GIF")


def encode_logo(data: bytes, side: int | None = None) -> bytes:
    """Redraw the picture as a PNG, so that nothing but its pixels is ever served. With `side`, it fits that square."""
    from PIL import Image, ImageOps

    if len(data) > MAX_BYTES:
        raise ValueError(_("is larger than 5 MB"))
    try:
        with Image.open(io.BytesIO(data), formats=FORMATS) as image:
            if image.width * image.height > MAX_PIXELS:
                raise Image.DecompressionBombError
            picture = ImageOps.exif_transpose(image).convert("RGBA")
    except Image.DecompressionBombError:
        raise ValueError(_("has more than 25 million pixels")) from None
    except Exception:  # Pillow's decoders raise many types on a damaged file.
        raise ValueError(_("is not a readable PNG, JPEG, WebP or GIF picture")) from None
    is_wide = side is None and picture.width > 2 * picture.height
    picture.thumbnail(WIDE_BOX if is_wide else (side or STORED_SIDE,) * 2)
    picture.info.clear()
    output = io.BytesIO()
    picture.save(output, "PNG")
    return output.getvalue()


def save_logo(tenant: Tenant, png: bytes) -> bool:
    """Return whether it differs from the one stored."""
    logo_hash = hashlib.sha256(png).hexdigest()
    if logo_hash == tenant.logo_hash:
        return False
    with db.transaction():
        configuration_changed()
        db.change(tenants.update().where(tenants.c.id == tenant.id).values(logo_hash=logo_hash))
        db.change(logos.delete().where(tenant.owns(logos)))
        db.insert(logos, tenant_id=tenant.id, png=png)
    return True


def remove_logo(tenant: Tenant) -> None:
    with db.transaction():
        configuration_changed()
        db.change(tenants.update().where(tenants.c.id == tenant.id).values(logo_hash=None))
        db.change(logos.delete().where(tenant.owns(logos)))


def load_logo(tenant: Tenant) -> bytes | None:
    png: bytes | None = db.value(sa.select(logos.c.png).where(tenant.owns(logos)))
    return png


def initials(name: str) -> str:
    """ "Colegio del Norte" gives CN: words in lower case are skipped when there are others."""
    words = [word for word in name.split() if word[0].isalnum()] or [name]
    chosen = [word for word in words if not word[0].islower()] or words
    return "".join(word[:1] for word in chosen[:2]).upper()
