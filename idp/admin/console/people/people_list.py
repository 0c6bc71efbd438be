"""The list of people, and acting on those chosen in it."""

from typing import Any, cast

from flask import Response, request

from idp.accounts.badges import has_badge
from idp.accounts.directories.interface import last_known
from idp.accounts.labels import Kind, labels_of
from idp.admin.actor import Actor, Rank
from idp.admin.console.action_labels import action_words, state_of, state_words
from idp.admin.console.filters import read_filter
from idp.admin.console.screens import download, require_recent_sign_in, screen, show, unless_confirmed
from idp.admin.jobs import queue
from idp.admin.people.actions import reset_ends_factors
from idp.admin.people.bulk import MAX_PEOPLE, TEACHERS_ACTIONS, Action, check_request
from idp.admin.people.export import people_as_csv
from idp.admin.people.factors_and_badges import other_ways_in
from idp.admin.people.label_admin import label_names
from idp.admin.people.search import PeopleFilter, matching_ids, search_people
from idp.errors import Problem
from idp.i18n import _, ngettext
from idp.login.passwords.takeover import may_be_a_strangers
from idp.login.upstream.links import links_of
from idp.store import db
from idp.validation import line_of_text
from idp.web.pages import see_other

HARMLESS = ("unlock", "end-sessions")


@screen("/people", rank=Rank.TEACHER)
def listing(actor: Actor) -> Response:
    wanted, is_admin = read_filter(PeopleFilter, request.args), actor.rank >= Rank.ADMIN
    return show(
        actor,
        "people/people.html",
        found=search_people(actor, wanted),
        wanted=wanted,
        roles=label_names(actor.tenant, Kind.ROLE) if is_admin else [],
        groups=label_names(actor.tenant, Kind.GROUP) if is_admin else actor.groups,
        actions={
            name: text
            for name, text in action_words().items()
            if (is_admin or name in TEACHERS_ACTIONS) and ("badge" not in name or actor.tenant.policy.badge_roles)
        },
        states=state_words(),
        state_of=state_of,
    )


@screen("/people.csv", sensitive=True)
def export(actor: Actor) -> Response:
    return download("personas.csv", "".join(people_as_csv(actor)), "text/csv")


@screen("/bulk", "POST", rank=Rank.TEACHER)
def act_on_many(actor: Actor) -> Response:
    action, ids = chosen_action(), request.form.getlist("id")
    if request.form.get("scope") == "all":
        ids = db.values(matching_ids(actor, read_filter(PeopleFilter, request.form)).limit(MAX_PEOPLE + 1))
    try:
        label = line_of_text(100, required=False)(request.form.get("label", ""))
    except ValueError:
        label = ""
    return question_before(actor, action, ids, label) or see_other(
        actor.tenant.url(f"/admin/jobs/{queue.start_bulk(actor, action, ids, label, 'remove_factors' in request.form)}")
    )


def chosen_action() -> Action:
    if (action := request.form.get("action")) not in action_words():
        raise Problem(_("Choose what to do."))
    return cast(Action, action)


def question_before(actor: Actor, action: Action, ids: list[str], label: str | None = None) -> Response | None:
    check_request(actor, action, count := len(ids), label)
    if action not in HARMLESS:
        require_recent_sign_in()
    consequence = {
        "erase": _("Their account, sessions and history are deleted for good. To only shut them out, disable them."),
        "reset": _("Their present password stops working and they are signed out. You will get a card to hand over."),
        "badges": _("The badges that they have now stop working."),
        "reset-factors": _(
            "Their passkeys, codes and outside accounts are removed. First make sure that it is really they who ask."
        ),
        "disable": _("They are signed out everywhere, and cannot sign in until you enable them.")
        if count > 1
        else None,
    }.get(action)
    verb = action_words()[action]
    question = ngettext("%(verb)s: %(num)s person", "%(verb)s: %(num)s people", count, verb=verb)
    asks = action == "reset" and request.form.get("confirmed") != "yes"
    effects = _effects_of_reset(actor, ids if asks else [])
    return unless_confirmed(actor, question, consequence, verb, **effects) if consequence else None


def _effects_of_reset(actor: Actor, ids: list[str]) -> dict[str, Any]:
    """What stays, and what else goes. From the local records, so that a long list asks no outside directory."""
    ways_in: list[tuple[str, list[str]]] = []
    losses: list[tuple[str, list[str]]] = []
    for each in filter(None, (last_known(actor.tenant, each) for each in dict.fromkeys(ids))):
        if not actor.may_help(labels_of(actor.tenant, each.id)):
            continue
        stay, lost = other_ways_in(actor, each), []
        if may_be_a_strangers(each):
            lost = list(stay) if reset_ends_factors(actor, each) else links_of(actor.tenant, each)
            stay = [way for way in stay if way not in lost]
            lost += [_("Phone")] * bool(each.phone) + [_("Badge")] * has_badge(actor.tenant, each)
        ways_in += [(each.display_name, stay)] if stay else []
        losses += [(each.display_name, lost)] if lost else []
    return {"ways_in": ways_in, "losses": losses}
