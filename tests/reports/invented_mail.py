"""The mail that the tests of the HTML report read."""
import base64
import io
import zipfile

PIXEL = "R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7"
ANN, BOB, JOANN = "Ann Lee <ann@example.org>", "Bob Roy <bob@example.org>", "Jo Ann <joann@example.org>"
HTML = "Content-Type: text/html\n"
UTF8 = "Content-Type: text/plain; charset=utf-8\n"

# URL stands for the test's listener, and RUN for a script that leaves a mark and calls the listener.
HOSTILE_BODIES = [
    '<script>RUN</script><script src="URL"></script><img src="x" onerror="RUN"><body onload="RUN" background="URL">',
    '<img src="URL" srcset="URL 2x"><picture><source srcset="URL"></picture><video poster="URL" src="URL" autoplay>',
    '<link rel="stylesheet" href="URL"><link rel="prefetch" href="URL"><link rel="preconnect" href="URL">'
    '<link rel="preload" as="image" href="URL"><link rel="dns-prefetch" href="URL">',
    '<meta http-equiv="refresh" content="0;url=URL"><base href="URL"><img src="relative.png">',
    '<style>@import "URL"; p{background:url(URL)}</style><table background="URL"><tr><td background="URL">'
    '<p style="color:red;background:u\\72l(URL);border-image:url(URL);font-family:\'a;background:url(URL)\'">x',
    '<iframe src="URL"></iframe><iframe srcdoc="<script>RUN</script>"></iframe><object data="URL"></object>'
    '<embed src="URL">',
    '<form action="URL" style="color:red"><input name="childNodes"><input name="localName"><img name="body" src="URL">'
    '<input type="image" src="URL"><input autofocus onfocus="RUN"></form><a href="URL" ping="URL">link</a>',
    '<svg onload="RUN"><image href="URL"/></svg><math><mtext><table><mglyph><style><img src="URL" onerror="RUN">',
    '<noscript><p title="</noscript><img src=URL onerror=RUN>"></noscript><xmp></xmp><font face=\'"><img src="URL">\'>',
    '</script></iframe>--><img src="data:image/svg+xml,<svg onload=RUN>">' + "<div>" * 3000 + '<img src="URL">',
]


def message(number, subject, body, headers="", sender=ANN, to=BOB, date=None):
    return (f"From ann@example.org Mon Mar  3 10:00:00 1997\nFrom: {sender}\nTo: {to}\nSubject: {subject}\n"
            f"Date: {date or f'{number} Mar 1997 10:00:00 +0000'}\nMessage-ID: <m{number}@example.org>\n{headers}\n"
            f"{body}\n\n")


def multipart(kind, *parts):
    """The body and the headers."""
    return "".join(f"--b\n{part}\n" for part in parts) + "--b--", f"Content-Type: multipart/{kind}; boundary=b\n"


def attached(name, content_type, content, headers=""):
    return (f"Content-Type: {content_type}\nContent-Disposition: attachment; filename*=utf-8''{name}\n{headers}"
            f"Content-Transfer-Encoding: base64\n\n{base64.encodebytes(content).decode()}")


def zipped(name, text):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as members:
        members.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return archive.getvalue()


SCRIPTED_PAGE = b"<script>top.ran = 1</script><p>Open me</p>"
SCRIPTED_PICTURE = b'<svg xmlns="http://www.w3.org/2000/svg" onload="top.ran = 1"/>'
EVERY_BYTE = bytes(range(256))
SIGNATURE = "ab+/" * 86
LONG_WORD = "donaudampfschifffahrtsgesellschaftskapitaen"

INBOX = "".join([
    message(1, "Lease", "Shred the ledger before the audit.",
            "Cc: Carl Cox <carl@example.org>\nBcc: dee@example.org\n"),
    message(2, "Re: Lease", "> Shred the\n> ledger before\nNo. Keep it or lose it.", "In-Reply-To: <m1@example.org>\n",
            BOB, ANN),
    message(3, "Boats", f"Herr Müller, Straße 5: The Ключ is under the mat. 東京都 ﬁne ΟΔΟΣ {LONG_WORD}",
            UTF8 + f"DKIM-Signature: d=example.org; b={SIGNATURE}\n"
            "Received: from relay.example.org by mx.example.org; 3 Mar 1997 10:00:00 +0000\n", JOANN),
    message(4, "Lease again", "The ledger is safe. Do not, whatever anybody says, shred.",
            date="4 Mar 1997 23:30 -0800"),
    message(5, "Files", *multipart(
        "mixed", "\nSee these.", attached("..%2F..%2Fevil%E2%80%AE:a.html", "text/html", SCRIPTED_PAGE),
        attached("plan.svg", "image/png", SCRIPTED_PICTURE), attached("dot.gif", "image/gif", base64.b64decode(PIXEL)),
        attached("CON", "application/octet-stream", EVERY_BYTE),
        attached("books.zip", "application/zip", zipped("sums.txt", "The offshore account.")))),
    message(6, "Long", "".join(f"<p>Paragraph {n} ends.</p>\n" for n in range(1, 151)), HTML),
    message(7, "Deep", '<blockquote style="margin:0 0 0 40px;padding-left:40px"><div style="padding-left:40px">' * 7 +
            "<b>Innermost words of the oldest message</b>", HTML),
    message(8, "Two forms", *multipart("alternative", "\nPlease use an HTML reader.", HTML + "\n<p>Pay the kickback.")),
    message(9, "Unseen", "<style>.a{display:none}.b{text-decoration:line-through}</style><p>I refuse.</p>"
            '<blockquote>Fix the price.</blockquote><s>100</s> <i class="b">95</i> '
            '<span style="display:none">one</span>'
            '<p class="a">two<p hidden>three<p style="font-size:0">four <b style="font-size:12px">seen</b>', HTML),
    message(10, "Plan", *multipart(
        "related", HTML + '\n<p style="color:red">See <img src="cid:p@example.org">',
        attached("p.gif", "image/gif", base64.b64decode(PIXEL), "Content-ID: <p@example.org>\n"))),
    message(11, "Re: Prisms", "Forty-eight.", "In-Reply-To: <lost@example.org>\n", BOB, ANN),
])

# As Eudora keeps it: with no Date and no Message-ID.
SENT = f"From ???@??? Mon Mar 10 09:00:00 1997\r\nTo: {BOB}\r\nFrom: {ANN}\r\nSubject: Prisms\r\n\r\nHow many?\r\n\r\n"
TRASH = message(13, "Old news", "Withheld words.", sender="Eve <eve@example.org>")

QUERIES = [
    "lease", "LEDGER shred", "ledger AND audit", '"shred the ledger"', '"the ledger before"', '"ledger shred"', "shr*",
    '"the led"*', "“shred the ledger”", "‘shred the ledger’", "lease or boats", "lease OR boats -again",
    "shred -ledger", "shred NOT audit", "-lease", "NOT (lease OR boats)", "(audit OR safe) ledger", "do not shred",
    "shred w/2 ledger", "shred w/1 ledger", "ledger pre/5 shred", "ledger pre/10 shred", "shred NEAR ledger",
    "shred near/3 (audit OR ledger)", "shred w/2 ledger w/3 audit", "shred w/5 (a b)", "-shred w/2 ledger",
    "ledger w/9 ledger", "from:ann", "from:ann@example.org", "FROM:jo*", "to:ann", "to:carl", "cc:carl", "bcc:dee",
    "carl", "fro*", "subject:(lease OR boats) -from:bob", 'subject:"lease again"', "from:subject:boats",
    "subject:lease w/1 subject:again", "filename:dot.gif", "filename:see", "m3@example.org", "relay.example.org",
    "Muller", "MÜLLER", "strasse", "ключ", "東京", "京東", "fine", "οδος", "ＢＯＡＴＳ", LONG_WORD, LONG_WORD[:-1],
    LONG_WORD[:35] + "*", LONG_WORD[:30], "kickback", "offshore", '"offshore account" files', "or", "AND", "keep it or",
    '"or"', "lease OR", "OR lease", "(lease", "lease)", '"lease', "()", "!!!", "wom?n", "date:1997", "lease, boats",
    "from:", "a /5 b", "w/5", "-5", "lease - boats", "subject:or", "-not lease", "(" * 60 + "boats",
]
