"""Access cards: a print-ready page for each class."""

from collections.abc import Sequence
from itertools import groupby

from flask import Response

from idp.admin.actor import Actor
from idp.admin.console.screens import show
from idp.admin.people.bulk import Card, Skipped
from idp.web.qr import qr_code


def cards_page(actor: Actor, cards: Sequence[Card], skipped: Sequence[Skipped], error: str | None = None) -> Response:
    ordered = sorted(cards, key=lambda card: card.group)
    classes = [(group, list(members)) for group, members in groupby(ordered, lambda card: card.group)]
    return show(
        actor,
        "people/cards.html",
        classes=classes,
        skipped=skipped,
        error=error,
        ways_in=[(card.name, card.other_ways_in) for card in cards if card.other_ways_in],
        badges=any(card.is_badge for card in cards),
        qr_code=qr_code,
        qr=qr_code(actor.tenant.url("/login")),
    )
