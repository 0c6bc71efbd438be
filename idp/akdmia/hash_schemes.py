"""Writing hashes that AKDMIA's own login can still read."""

import base64
import hashlib
import secrets
import struct

import argon2

# bcrypt reads no further, and an old login that uses it would accept anything after these.
BCRYPT_BYTES = 72


def hash_in(scheme: str, password: bytes) -> str:
    salt = secrets.token_bytes(16)
    match scheme:
        case "bcrypt":
            import bcrypt

            return bcrypt.hashpw(password[:BCRYPT_BYTES], bcrypt.gensalt(11, b"2a")).decode()
        case "aspnet-v3":
            key = hashlib.pbkdf2_hmac("sha512", password, salt, 100_000, 32)
            return base64.b64encode(struct.pack(">BIII", 1, 2, 100_000, len(salt)) + salt + key).decode()
        case "aspnet-v2":
            return base64.b64encode(b"\0" + salt + hashlib.pbkdf2_hmac("sha1", password, salt, 1000, 32)).decode()
        case "django-pbkdf2":
            key = hashlib.pbkdf2_hmac("sha256", password, salt.hex().encode(), 600_000)
            return f"pbkdf2_sha256$600000${salt.hex()}${base64.b64encode(key).decode()}"
    return argon2.PasswordHasher(2, 19 * 1024, 1).hash(password)


def scheme_of(stored: str) -> str | None:
    prefixes = {
        "$2": "bcrypt",
        "$argon2id$": "argon2id",
        "AQ": "aspnet-v3",
        "A": "aspnet-v2",
        "pbkdf2_sha256$": "django-pbkdf2",
    }
    return next((scheme for prefix, scheme in prefixes.items() if stored.startswith(prefix)), None)
