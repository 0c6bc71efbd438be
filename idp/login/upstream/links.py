"""Which account a provider's person is. After the first time, only issuer and subject count."""

from contextlib import suppress
from typing import Any

import sqlalchemy as sa

from idp import clock
from idp.accounts.account import Account, PasswordState, Status
from idp.accounts.directories.interface import directory_of
from idp.accounts.labels import labels_of
from idp.accounts.matching import Doubt, Nobody, Same, Wanted, match_person
from idp.accounts.names import check_email, normal_name
from idp.accounts.passwords.hashing import hasher
from idp.accounts.people import InitialState, NameTaken, Profile, create_account, set_status, update_profile
from idp.audit.source import Source
from idp.login.factors.changes import tell
from idp.login.passwords.takeover import AlreadyTakenOver, is_guarded, may_be_a_strangers, take_over
from idp.login.tables import upstream_links as links
from idp.store import db
from idp.store.vault import vault
from idp.tenancy.tenant import Tenant
from idp.tenancy.upstream_settings import Upstream
from idp.validation import line_of_text

Claims = dict[str, Any]


def account_for(tenant: Tenant, upstream: Upstream, claims: Claims, source: Source) -> Account | None:
    if not _is_of_the_school(upstream, claims):
        return None
    directory = directory_of(tenant)
    subject = vault().lasting_digest("upstream", tenant.id, upstream.issuer_url, claims["sub"])
    email = _verified_address(upstream, claims)
    if linked := db.value(sa.select(links.c.account_id).where(tenant.owns(links), links.c.subject_hash == subject)):
        known = directory.get(linked)
        # A link from before addresses were proved left the registrant in. It is made again, after a takeover.
        if not (known and may_be_a_strangers(known) and _has(known, email)) or is_guarded(tenant, known):
            return known
    if email is None or (account := _owner_of(tenant, upstream, email, claims, source)) is None:
        return None
    if not account.in_good_standing or may_be_a_strangers(account):
        return account  # For the gate, or its second factor, to turn away. It stays unlinked.
    owner = {"tenant_id": tenant.id, "account_id": account.id, "created_at": clock.now()}
    with db.transaction():
        # One subject of an issuer for each account: an address that is given to someone new brings nothing with it.
        issuer = vault().lasting_digest("upstream", tenant.id, upstream.issuer_url)
        if not db.insert_new(links, subject_hash=subject, issuer_hash=issuer, name=upstream.label, **owner):
            return None
        tell(tenant, account, source, "provider linked")
    return account


def links_of(tenant: Tenant, account: Account) -> list[str]:
    return db.values(sa.select(links.c.name).where(tenant.owns(links), links.c.account_id == account.id))


def unlink(tenant: Tenant, account: Account) -> int:
    return db.change(links.delete().where(tenant.owns(links), links.c.account_id == account.id))


def uses_a_provider(tenant: Tenant, account: Account) -> bool:
    issuers = [
        vault().lasting_digest("upstream", tenant.id, each.issuer_url) for each in tenant.upstream if each.enabled
    ]
    theirs = (tenant.owns(links), links.c.account_id == account.id, links.c.issuer_hash.in_(issuers))
    return bool(issuers and db.row(sa.select(links.c.name).where(*theirs)))


def _owner_of(tenant: Tenant, upstream: Upstream, email: str, claims: Claims, source: Source) -> Account | None:
    match match_person(directory_of(tenant), Wanted(email=email), by="email"):
        case Same(account) if _has(account, email):
            return account
        case Nobody(holder) | Doubt(holder) if holder and holder.self_registered and _has(holder, email):
            is_open = may_be_a_strangers(holder) and not is_guarded(tenant, holder)
            return _taken_over(tenant, upstream, holder, claims, source) if is_open else holder
        case Nobody():
            return _created(tenant, upstream, email, claims, source)
    return None


def _has(account: Account, email: str | None) -> bool:
    return bool(email and normal_name(account.email or "") == normal_name(email))


def _taken_over(tenant: Tenant, upstream: Upstream, account: Account, claims: Claims, source: Source) -> Account | None:
    """Where the provider makes accounts, its person gets what they would have got had nobody registered first."""
    if account.status is Status.DISABLED:
        return account
    # Someone who has long used a password may be its rightful owner, and must be able to reset it.
    unknowable, was_claim = None if account.unproven else hasher().decoy, account.unproven
    with suppress(AlreadyTakenOver), db.transaction():
        names: dict[str, str | None] = {key: name for key, name in _names(claims).items() if name and was_claim}
        account = take_over(tenant, account, source, names)
        if unknowable:
            directory_of(tenant).set_password(account, unknowable, PasswordState.OWN)
            tell(tenant, account, source, "password withdrawn")
        if upstream.create_accounts and was_claim:
            roles = [*labels_of(tenant, account.id).roles, *upstream.roles]
            update_profile(tenant, account, Profile(username=str(account.email), roles=roles), source)
            set_status(tenant, account, Status.ACTIVE, source)
        return directory_of(tenant).get(account.id)
    return None


def _is_of_the_school(upstream: Upstream, claims: Claims) -> bool:
    if upstream.kind == "google":  # Anyone can open a personal Google account with a school address. It has no `hd`.
        return str(claims.get("hd")).lower() in upstream.domains
    return upstream.kind == "oidc" or claims.get("tid") == upstream.directory_id


def _verified_address(upstream: Upstream, claims: Claims) -> str | None:
    if upstream.kind == "microsoft":  # Its `email` can be any text. A guest's comes from another directory.
        is_guest = claims.get("idp", claims["iss"]) != claims["iss"] or claims.get("acct") in (1, "1")
        verified = claims.get("xms_edov") in (True, "1", "true") and not is_guest
    else:
        verified = claims.get("email_verified") in (True, "true")
    email = claims.get("email")
    with suppress(ValueError):
        # ASCII only: names are compared after normalising, under which other letters could pass for these.
        if verified and isinstance(email, str) and email.isascii():
            email = check_email(email.lower())
            return email if not upstream.domains or email.rpartition("@")[2] in upstream.domains else None
    return None


def _created(tenant: Tenant, upstream: Upstream, email: str, claims: Claims, source: Source) -> Account | None:
    if not upstream.create_accounts or tenant.directory.owns_accounts:
        return None
    profile = Profile.model_validate({"username": email, "email": email, "roles": upstream.roles, **_names(claims)})
    with suppress(NameTaken):
        return create_account(tenant, profile, InitialState(), source)
    return None


def _names(claims: Claims) -> dict[str, str | None]:
    family_name = _name(claims.get("family_name")) if claims.get("given_name") else None
    return {"given_name": _name(claims.get("given_name") or claims.get("name")), "family_name": family_name}


def _name(claim: object) -> str | None:
    with suppress(ValueError):
        return line_of_text(100)(claim) if isinstance(claim, str) else None
    return None
