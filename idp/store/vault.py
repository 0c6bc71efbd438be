"""Keyed hashes for secrets that are only compared, and encryption for those that must be read back.

Two random working keys do this. They are stored wrapped by the master key, so the database alone opens nothing.
"""

import hmac
import secrets
from typing import Self

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from idp import base64url
from idp.errors import Problem
from idp.slot import Slot

_NONCE_BYTES = 12
_AGAIN = "hashed again"


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def same(left: str, right: str) -> bool:
    """Compare in constant time, whatever characters a stranger sent."""
    return hmac.compare_digest(_bytes(left), _bytes(right))


class Vault:
    """Each call names its context (purpose, tenant, owner), so a value made for one place is useless in another."""

    def __init__(self, keys: bytes) -> None:
        """32 bytes each: the hash key, the AES key, and then the hash keys that were retired, oldest first."""
        self.keys, self._hash_key, self._cipher = keys, keys[:32], AESGCM(keys[32:64])
        self._retired = [keys[start : start + 32] for start in range(64, len(keys), 32)]
        self._first, *self._later = [*self._retired, self._hash_key]
        self.id = self.digest("keys id")

    @classmethod
    def unwrapped(cls, master_key: str, wrapped_keys: bytes) -> Self:
        try:
            return cls(_decrypt(_wrapper(master_key), wrapped_keys, ("working keys",)))
        except InvalidTag:
            raise Problem(
                "the master key is not the one that this data is encrypted with; put the right one in place"
            ) from None

    @classmethod
    def new_wrapped_keys(cls, master_key: str) -> bytes:
        return cls(secrets.token_bytes(64)).wrapped(master_key)

    def wrapped(self, master_key: str) -> bytes:
        return _encrypt(_wrapper(master_key), self.keys, ("working keys",))

    def successor_keys(self) -> bytes:
        return secrets.token_bytes(64) + b"".join(self._retired) + self._hash_key

    def digest(self, *parts: str) -> str:
        """Whatever depends on it ends when the working keys are replaced."""
        return _keyed(self._hash_key, parts)

    def lasting_digest(self, *parts: str) -> str:
        """For a stored hash that must outlast the working keys. List its column as `Rehashed` in the catalogue.

        It is hashed under each key that there has been, in turn. A rotation can so bring a stored hash up to date
        without its secret, and the retired keys alone can neither make one nor test a guess against it.
        """
        hashed = _keyed(self._first, parts)
        for key in self._later:
            hashed = _keyed(key, (_AGAIN, hashed))
        return hashed

    def hashed_again(self, stored: str) -> str:
        """What a `lasting_digest` of the keys before these has become."""
        return self.digest(_AGAIN, stored)

    def retired_digests(self, *parts: str) -> list[str]:
        """What `digest` used to give. Others may be able to make these, so they prove nothing."""
        return [_keyed(key, parts) for key in self._retired]

    def seal(self, plain: bytes, *context: str) -> bytes:
        return _encrypt(self._cipher, plain, context)

    def unseal(self, sealed: bytes, *context: str) -> bytes:
        return _decrypt(self._cipher, sealed, context)


vault: Slot[Vault] = Slot("vault")


def _keyed(key: bytes, parts: tuple[str, ...]) -> str:
    return base64url.encode(hmac.digest(key, _frame(parts), "sha256"))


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
