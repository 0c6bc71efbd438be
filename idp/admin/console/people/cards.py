"""Access cards: a print-ready page for each class, and one for the staff."""

from collections.abc import Sequence
from datetime import datetime
from itertools import groupby

from flask import Response

from idp.admin.actor import Actor
from idp.admin.console.screens import show
from idp.admin.people.bulk import Card, Skipped
from idp.i18n import _
from idp.web.qr import qr_code


def cards_page(actor: Actor, cards: Sequence[Card], skipped: Sequence[Skipped], error: str | None = None) -> Response:
    # A class's sheet goes to a room full of children, so a teacher's password must not be on it.
    pupils = sorted((card for card in cards if not card.is_staff), key=lambda card: card.group)
    sheets = [(group or _("No group"), list(members)) for group, members in groupby(pupils, lambda card: card.group)]
    if staff := [card for card in cards if card.is_staff]:
        sheets.append((_("Staff and other roles"), staff))
    return show(
        actor,
        "people/cards.html",
        sheets=sheets,
        moment_from=datetime.fromisoformat,
        skipped=skipped,
        error=error,
        ways_in=[(card.name, card.other_ways_in) for card in cards if card.other_ways_in],
        badges=any(card.is_badge for card in cards),
        qr_code=qr_code,
        qr=qr_code(actor.tenant.url("/login")),
    )
