"""Which of the policy's fields go on which page."""

from dataclasses import dataclass

from idp.admin.console.forms import Field
from idp.admin.console.settings.policy import policy_fields
from idp.i18n import N_


@dataclass(frozen=True)
class Topic:
    slug: str
    title: str
    about: str
    keys: tuple[str, ...]

    @property
    def path(self) -> str:
        return f"/policy/{self.slug}"

    def fields(self) -> list[Field]:
        """A key that no topic lists goes with the pupils and teachers, so that none is ever out of reach."""
        known = {each.name: each for each in policy_fields() if each.name}
        listed = {key for topic in TOPICS for key in topic.keys}
        unlisted = [key for key in known if key not in listed] if self is PUPILS else []
        return [known[key] for key in (*self.keys[:1], *unlisted, *self.keys[1:])]


PUPILS = Topic(
    "pupils",
    N_("Pupils and teachers"),
    N_("Who counts as a pupil, and easy passwords and badges for the youngest."),
    ("pupil_roles", "easy_password_roles", "badge_roles", "badges_only_at_school"),
)
TOKENS = Topic(
    "tokens",
    N_("Applications' access"),
    N_("How long an application may act for someone before it must ask again."),
    ("access_token_minutes", "offline_days"),
)
TOPICS = (
    Topic(
        "passwords",
        N_("Passwords"),
        N_("What a password must have, and how long it lasts."),
        (
            "min_length", "require_upper", "require_lower", "require_letter", "require_digit", "require_special",
            "allow_spaces", "history", "expiry_months", "temporary_password_days",
        ),
    ),
    Topic(
        "locks",
        N_("Signing in and locks"),
        N_("What people type to get in, and what happens after several mistakes."),
        ("login_with", "max_attempts", "lockout_minutes", "captcha_after", "trusted_devices", "explicit_errors"),
    ),
    PUPILS,
    Topic(
        "second-step",
        N_("A second step"),
        N_("A fingerprint, or a code from a phone, as well as the password."),
        ("passkeys", "totp", "require_mfa"),
    ),
    Topic(
        "sessions",
        N_("Sessions"),
        N_("How long people stay signed in."),
        ("idle_minutes", "session_hours", "concurrent_sessions"),
    ),
    Topic(
        "computers",
        N_("The school's computers"),
        N_("The school's network, and computers that several people use."),
        ("school_networks", "shared_at_school", "shared_idle_minutes"),
    ),
    Topic(
        "accounts",
        N_("Accounts"),
        N_("Who may create one, forgotten passwords, and what is kept."),
        ("registration", "recovery", "edit_own_name", "attributes", "audit_days"),
    ),
    TOKENS,
)  # fmt: skip
