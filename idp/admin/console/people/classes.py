"""The list of classes, and the page of each. A class's address holds its id, since its name can be any text."""

from typing import Annotated

from flask import Response, request
from pydantic import Field

from idp.admin.actor import Actor, Rank
from idp.admin.console.filters import read_filter
from idp.admin.console.people.people_table import table_of
from idp.admin.console.screens import screen, show
from idp.admin.people.bulk import MAX_BADGES, MAX_CARDS
from idp.admin.people.classes import class_ids, find_class, roles_that_hide, with_members
from idp.admin.people.likely_teachers import offers_for, sounds_like_staff
from idp.admin.people.search import Paging, SortedPeople, people_by_id

TEACHERS_IN_A_ROW, MOST_NAMED, MOST_OFFERED = 2, 100, 4


class ClassPaging(Paging):
    per_page: Annotated[int, Field(ge=1, le=200)] = 40


@screen("/classes", rank=Rank.TEACHER)
def listing(actor: Actor) -> Response:
    wanted, ids = read_filter(ClassPaging, request.args), class_ids(actor)
    found = wanted.cut(list(ids.items()))
    classes = with_members(actor, dict(found.items))
    teachers = people_by_id(actor, list({each for one in classes for each in one.teachers[:TEACHERS_IN_A_ROW]}))
    return show(
        actor,
        "people/classes.html",
        classes=classes,
        found=found,
        wanted=wanted,
        named_in_a_row=TEACHERS_IN_A_ROW,
        teachers={account.id: account.display_name for account, _held in teachers},
    )


@screen("/classes/<class_id>", rank=Rank.TEACHER)
def details(actor: Actor, class_id: str) -> Response:
    asked = read_filter(SortedPeople, request.args)
    wanted = SortedPeople(page=asked.page, sort=asked.sort, order=asked.order)
    group = find_class(actor, class_id, wanted)
    page, hidden = wanted.cut(group.pupils), group.unseen + group.others
    unseen = people_by_id(actor, hidden[:MOST_NAMED])
    offers = offers_for(actor.tenant, (held.roles for _person, held in unseen))
    return show(
        actor,
        "people/class.html",
        offers=[role for role in offers if sounds_like_staff(role)][:MOST_OFFERED],
        group=group,
        teachers=people_by_id(actor, group.teachers[:MOST_NAMED]),
        hidden=[(*each, roles_that_hide(actor.tenant, each[1])) for each in unseen],
        table=table_of(actor, page.holding(people_by_id(actor, page.items)), wanted),
        printable={"cards": MAX_CARDS} | ({"badges": MAX_BADGES} if actor.tenant.policy.badge_roles else {}),
    )
