"""Asking the gate and the password rules, and turning their answers into an API's refusals."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from idp import clock
from idp.accounts.account import Account
from idp.accounts.factors import has_second_factor
from idp.accounts.gate.checks import Outcome, Verdict, check_password
from idp.accounts.role_policy import policy_for
from idp.compat.routing import Api, Refused
from idp.compat.tokens import Caller
from idp.login.forms import outcome_text
from idp.login.forms.password_form import PasswordForm
from idp.login.passwords.changing import NotConfirmed, PasswordRefused, change_password
from idp.login.sessions.authentication import Proof
from idp.login.sessions.lifecycle import Session, start_session
from idp.tenancy.tenant import Tenant

WRONG = "Credenciales incorrectas"
Refuse = Callable[[Tenant, Verdict], Refused]


def usual_refusal(tenant: Tenant, verdict: Verdict) -> Refused:
    status = {Outcome.WRONG: 401, Outcome.JUST_LOCKED: 401, Outcome.THROTTLED: 429}.get(verdict.outcome, 403)
    return Refused(status, outcome_text.refusal_words(tenant.policy, verdict, WRONG), verdict.retry_after)


def authenticate(api: Api, tenant: Tenant, name: str, password: str, refuse: Refuse = usual_refusal) -> Account:
    # These front ends cannot show a challenge when one falls due. Lockout and the limits per address still hold.
    verdict = check_password(tenant, name, password, api.source(), passes_challenge=lambda: True)
    if verdict.account is None:
        raise refuse(tenant, verdict)
    refuse_if_two_factors_needed(tenant, verdict.account)
    return verdict.account


def refuse_if_two_factors_needed(tenant: Tenant, account: Account) -> None:
    if policy_for(tenant, account).require_mfa or has_second_factor(tenant, account):
        raise Refused(
            403, f"Esta cuenta necesita un segundo paso de verificación. Inicia sesión en {tenant.url('/login')}"
        )


def open_session(
    api: Api, tenant: Tenant, account: Account, method: str = "pwd", idle_minutes: int | None = None
) -> Session:
    """No browser is given its secret, so it opens no hosted page."""
    refuse_if_two_factors_needed(tenant, account)
    return start_session(tenant, account, Proof((method,), clock.now()), api.source(), None, idle_minutes)[0]


def change_own_password(api: Api, tenant: Tenant, who: Caller, current: str, new: str) -> Session:
    """The caller's session goes on; the account's others end."""
    with explained(tenant):
        account = change_password(tenant, who.account, current, new, api.source(), keep_session=who.session.id)
    return start_session(tenant, account, who.session.proof, api.source(), who.session)[0]


@contextmanager
def explained(tenant: Tenant) -> Iterator[None]:
    try:
        yield
    except PasswordRefused as refusal:
        form = PasswordForm(tenant.policy, "")
        form.explain(refusal)
        wait = refusal.verdict.retry_after if isinstance(refusal, NotConfirmed) else None
        raise Refused(429 if wait else 400, " ".join(filter(None, form.errors.values())), wait) from None
