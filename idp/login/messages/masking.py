"""The masked addresses that recovery offers. A name with none gets decoys that look the same, every time."""

import string
from dataclasses import dataclass

from idp.accounts.account import Account
from idp.accounts.directories.interface import directory_of
from idp.accounts.gate.unknown_names import name_hash
from idp.accounts.names import looks_like_address, normal_name
from idp.login.messages.contact import Contact, ContactKind, contacts_of
from idp.tenancy.tenant import Tenant


@dataclass(frozen=True)
class Hint:
    kind: ContactKind
    masked: str


def masked(contact: Contact) -> str:
    if contact.kind == "phone":
        return f"••• ••• ••{contact.address[-2:]}"
    local, _, domain = normal_name(contact.address).rpartition("@")
    return f"{local[:1]}•••@{domain[:1]}•••.{domain.rpartition('.')[2]}"


def hints_for(tenant: Tenant, name: str, account: Account | None) -> list[Hint]:
    decoys = _decoys(tenant, name)  # Always, so that both take the same steps.
    return [Hint(contact.kind, masked(contact)) for contact in (account and contacts_of(account)) or decoys]


def _decoys(tenant: Tenant, name: str) -> list[Contact]:
    """Shaped like a real neighbour's, since a school's addresses follow a pattern that invented ones would break."""
    seed, name = name_hash(tenant, name), normal_name(name)
    number = int.from_bytes(seed.encode())
    letter, digits = string.ascii_lowercase[number % 26], f"{number // 26 % 100:02}"
    is_address = looks_like_address(name)
    model = directory_of(tenant).sample_reachable(seed, with_email=is_address)
    decoys = []
    for contact in contacts_of(model) if model else ():
        follows_username = model is not None and normal_name(contact.address)[:1] == normal_name(model.username)[:1]
        first = name[:1] if contact.kind == "email" and follows_username else letter
        decoys.append(Contact(contact.kind, digits if contact.kind == "phone" else first + contact.address[1:]))
    if is_address:
        return [Contact("email", name), *(contact for contact in decoys if contact.kind != "email")]
    return decoys or [Contact("email", f"{name[:1]}@g.com")]
