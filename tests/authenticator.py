"""An authenticator app, worked from RFC 6238."""

import base64
import hmac
import time


def code(secret, steps_ahead=0):
    digest = hmac.digest(base64.b32decode(secret), (int(time.time()) // 30 + steps_ahead).to_bytes(8), "sha1")
    return f"{(int.from_bytes(digest[digest[-1] % 16 :][:4]) % 2**31) % 10**6:06}"
