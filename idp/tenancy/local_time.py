"""Days and moments as a school's people read them: on the school's clock, and in the reader's language."""

from datetime import UTC, date, datetime

from idp.i18n import language
from idp.tenancy.tenant import Tenant


def day_in_words(day: date) -> str:
    """ "19 dic 2026". For a moment's day, pass `tenant.local(moment).date()`."""
    from babel.dates import format_date

    return format_date(day, "medium", language.get())


def moment_in_words(tenant: Tenant, moment: datetime) -> str:
    """ "19 dic 2026, 18:30". It says when it is in UTC, which nobody would take for their school's clock."""
    local = tenant.local(moment)
    return f"{day_in_words(local.date())}, {local:%H:%M}" + (" UTC" if tenant.zone is UTC else "")
