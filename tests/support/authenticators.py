"""A person's phone and security key."""

import base64
import hashlib
import json
import os

import cbor2
import pyotp
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.hashes import SHA256

from idp import clock
from tests.support.schools import PASSWORD


def encoded(data):
    return base64.urlsafe_b64encode(data).rstrip(b"=").decode()


def password_for(page, password=PASSWORD):
    """What a page that asks for the password gets."""
    return {"current_password": password} if page.root.all(name="current_password") else {}


class Phone:
    def enrol(self, page):
        self.totp = pyotp.TOTP(page.root.all(id="seed")[0].text.replace(" ", ""))
        shown = page.submit(code=self.code(), **password_for(page))
        self.backup_codes = [each.text for each in shown.root.all("code")]
        return shown

    def code(self, steps=0):
        return self.totp.at(clock.epoch() + 30 * steps)


class Key:
    def __init__(self, origin="http://localhost:8000", verifies=True, counts=True):
        self.origin, self.verifies, self.counts, self.count = origin, verifies, counts, 0
        self.key, self.id = ec.generate_private_key(ec.SECP256R1()), os.urandom(16)

    def answer(self, page, password=PASSWORD):
        """The action of the page's passkey button, and what the script would post to it."""
        button = next(each for each in page.root.all("button") if "data-passkey" in each.attrs)
        options = json.loads(button["data-passkey"])
        creating = "user" in options
        kind = "webauthn.create" if creating else "webauthn.get"
        client_data = json.dumps({"type": kind, "challenge": options["challenge"], "origin": self.origin}).encode()
        self.count += self.counts
        flags = 1 + 4 * self.verifies + 64 * creating
        data = hashlib.sha256(b"localhost").digest() + bytes([flags]) + self.count.to_bytes(4)
        response = {"clientDataJSON": client_data}
        if creating:
            point = self.key.public_key().public_numbers()
            data += bytes(16) + (16).to_bytes(2) + self.id
            data += cbor2.dumps({1: 2, 3: -7, -1: 1, -2: point.x.to_bytes(32), -3: point.y.to_bytes(32)})
            response["attestationObject"] = cbor2.dumps({"fmt": "none", "attStmt": {}, "authData": data})
        else:
            signature = self.key.sign(data + hashlib.sha256(client_data).digest(), ec.ECDSA(SHA256()))
            response |= {"authenticatorData": data, "signature": signature}
        credential = {"id": encoded(self.id), "rawId": encoded(self.id), "type": "public-key"}
        credential["response"] = {name: encoded(value) for name, value in response.items()}
        return button["data-action"], page.form("passkey")[1] | password_for(page, password) | {
            "passkey": json.dumps(credential)
        }

    def use(self, page, password=PASSWORD):
        return page.browser.post(*self.answer(page, password))
