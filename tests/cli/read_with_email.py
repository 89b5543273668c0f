"""Prints how Python's email package reads each message of an mbox: a line of name, field and value in hex for each."""
import email
import email.policy
import hashlib
import re
import sys


def subject(message):
    return str(message["Subject"])


def date(message):
    return message["Date"].datetime.isoformat()


def addresses(message):
    fields = message.get_all("From", []) + message.get_all("To", [])
    return " ".join(address.addr_spec for field in fields for address in field.addresses)


def text(message):
    return message.get_body(["plain"]).get_content().strip()


def files(message):
    parts = [part for part in message.walk() if part.get_content_maintype() == "application"]
    return " ".join(f"{part.get_filename()}:{hashlib.sha256(part.get_content()).hexdigest()}" for part in parts)


with open(sys.argv[1], "rb") as mailbox:
    stored = re.split(rb"(?m)^From .*\n", mailbox.read())[1:]
for message in (email.message_from_bytes(one, policy=email.policy.default) for one in stored):
    name = message["Message-ID"][1:].split("@")[0]
    for read in (subject, date, addresses, text, files):
        try:
            value = read(message).encode("utf-8", "surrogateescape")
        except (AttributeError, LookupError, UnicodeError):
            continue  # It has no reading of this field.
        print(name, read.__name__, "x" + value.hex())
