from idp.admin.console.forms import Field
from idp.i18n import _
from idp.tenancy.zones import zone_choices


def zone_field(stored: str | None) -> Field:
    """Nothing is chosen beforehand: the admin may be far from the school, and saving the form must not pick for her."""
    options = zone_choices()
    if stored not in dict(options):
        options = [(stored or "", stored or _("Not chosen (UTC)")), *options]
    about = _("Dates and times in pages, messages and searches follow it.")
    return Field("timezone", _("Time zone"), "zone", about, options)
