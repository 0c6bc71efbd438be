"""Keyed hashes for secrets that are only compared, and encryption for those that must be read back.

Two random working keys do this. They are stored wrapped by the master key, so the database alone opens nothing.
"""

import hmac
import secrets

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from idp import base64url
from idp.errors import Problem
from idp.slot import Slot

_NONCE_BYTES = 12


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def same(left: str, right: str) -> bool:
    """Compare in constant time, whatever characters a stranger sent."""
    return hmac.compare_digest(_bytes(left), _bytes(right))


class Vault:
    """Each call names its context (purpose, tenant, owner), so a value made for one place is useless in another."""

    def __init__(self, master_key: str, wrapped_keys: bytes) -> None:
        try:
            keys = _decrypt(_wrapper(master_key), wrapped_keys, ("working keys",))
        except InvalidTag:
            raise Problem(
                "the master key is not the one that this data is encrypted with; put the right one in place"
            ) from None
        self._hash_key, self._cipher = keys[:32], AESGCM(keys[32:])

    @staticmethod
    def new_wrapped_keys(master_key: str) -> bytes:
        return _encrypt(_wrapper(master_key), secrets.token_bytes(64), ("working keys",))

    @staticmethod
    def rewrapped(wrapped_keys: bytes, master_key: str, new_master_key: str) -> bytes:
        keys = _decrypt(_wrapper(master_key), wrapped_keys, ("working keys",))
        return _encrypt(_wrapper(new_master_key), keys, ("working keys",))

    def digest(self, *parts: str) -> str:
        return base64url.encode(hmac.digest(self._hash_key, _frame(parts), "sha256"))

    def seal(self, plain: bytes, *context: str) -> bytes:
        return _encrypt(self._cipher, plain, context)

    def unseal(self, sealed: bytes, *context: str) -> bytes:
        return _decrypt(self._cipher, sealed, context)


vault: Slot[Vault] = Slot("vault")


def _wrapper(master_key: str) -> AESGCM:
    return AESGCM(HKDF(SHA256(), 32, salt=None, info=b"aldaba master key").derive(_bytes(master_key)))


def _encrypt(cipher: AESGCM, plain: bytes, context: tuple[str, ...]) -> bytes:
    nonce = secrets.token_bytes(_NONCE_BYTES)
    return nonce + cipher.encrypt(nonce, plain, _frame(context))


def _decrypt(cipher: AESGCM, sealed: bytes, context: tuple[str, ...]) -> bytes:
    return cipher.decrypt(sealed[:_NONCE_BYTES], sealed[_NONCE_BYTES:], _frame(context))


def _frame(parts: tuple[str, ...]) -> bytes:
    """Lengths keep ("ab", "c") apart from ("a", "bc")."""
    return b"".join(b"%d:%b" % (len(data), data) for data in map(_bytes, parts))


def _bytes(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")
