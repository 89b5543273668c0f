"""Writes invented, signed mail to an mbox, and prints for each message whether its body hash holds in dkimpy."""

import base64
import hashlib
import random
import re
import sys

from dkim.canonicalization import CanonicalizationPolicy  # type: ignore

LINES = [b"", b"", b" ", b"\t", b"Plain words", b"two  blanks\tand a tab ", b" indented", b"From here on",
         b">From there", b">>From afar", b"> From a quote", b"caf\xe9", b"QUJD" * 19]


def body_hash(body: bytes, form: bytes, algorithm: str, length: int | None) -> bytes:
    canonical = CanonicalizationPolicy.from_c_value(form).canonicalize_body(body)
    return base64.b64encode(hashlib.new(algorithm, canonical[:length]).digest())


def main(path: str, line_end: bytes) -> None:
    chance = random.Random(1)
    with open(path, "wb") as mailbox:
        for number in range(120):
            form = chance.choice([b"simple", b"relaxed", b"simple/relaxed", b"relaxed/relaxed", b"relaxed/simple"])
            algorithm = chance.choice(["sha256", "sha1"])
            body = b"Dear Bob,\r\n" + b"".join(line + b"\r\n" for line in chance.choices(LINES, k=chance.randrange(9)))
            length = chance.choice([None, None, 11])
            stated = body_hash(body, form, algorithm, length)
            body = chance.choice([body, body + b"\r\n", body + b"A list's footer\r\n", body.replace(b" ", b"  ", 1)])
            print(int(body_hash(body, form, algorithm, length) == stated))
            signature = b"DKIM-Signature: v=1; a=rsa-%s; c=%s; d=example.org; s=a;%s\r\n\tbh=%s\r\n\t%s; b=AAAA\r\n" % (
                algorithm.encode(), form, b" l=%d;" % length if length else b"", stated[:9], stated[9:])
            stored = (b"From ann@example.org Tue Mar  4 09:05:07 2025\r\n" + signature
                      + b"From: ann@example.org\r\nSubject: Letter %d\r\n\r\n" % number
                      + re.sub(rb"(?m)^(>*From )", rb">\1", body) + b"\r\n")
            mailbox.write(stored.replace(b"\r\n", line_end))


main(sys.argv[1], {"lf": b"\n", "crlf": b"\r\n", "cr": b"\r"}[sys.argv[2]])
