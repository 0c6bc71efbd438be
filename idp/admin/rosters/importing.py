"""Previewing and importing a list of people."""

from idp.accounts.labels import check_label
from idp.accounts.people import require_own_directory
from idp.accounts.roster.choices import Choices
from idp.accounts.roster.layout.remembered import remember_layout
from idp.accounts.roster.planning import make_plan
from idp.accounts.roster.reading import read_list
from idp.admin.actor import Actor, Rank
from idp.admin.rosters.applying import Terms, apply_plan
from idp.admin.rosters.report import RosterReport, report_of


def check_choices(actor: Actor, choices: Choices) -> None:
    actor.require(Rank.ADMIN)
    require_own_directory(actor.tenant)
    actor.check_roles(filter(None, [choices.role]))
    for name in filter(None, (choices.role, choices.group)):
        check_label(name)


def import_roster(actor: Actor, data: bytes, terms: Terms, choices: Choices | None = None) -> RosterReport:
    """With any row refused or any question open, nothing is imported."""
    check_choices(actor, chosen := choices or Choices())
    listing = read_list(actor.tenant, data, chosen, terms.progress)
    plan = make_plan(actor.tenant, listing, actor.may_grant)

    def remember() -> None:
        for layout in (each for each in listing.layouts if each.has_headings):
            remember_layout(actor.tenant, layout.key, layout.decided(), chosen.role)

    return apply_plan(actor, plan, report_of(plan, listing.layouts), "import", terms, remember)
