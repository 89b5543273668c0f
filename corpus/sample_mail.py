"""The sample's mail: in the autumn of 2002, a harbour museum restores a lighthouse lens. All of it is invented."""

from __future__ import annotations

import base64
import calendar
import email.header
import email.utils
import quopri
import struct
import time
import zlib
from dataclasses import dataclass

PEOPLE = {
    "nora": "Nora Quill", "tom": "Tom Harker", "edith": "Edith Marsh", "victor": "Victor Crane",
    "ravi": "Ravi Menon", "helene": "Hélène Fabre", "olga": "Ольга Зимина", "kenji": "森 健二",
    "committee": "Lens Committee", "keepers": "Keepers List",
}


@dataclass(frozen=True)
class Letter:
    box: str
    sent: str  # month, day and time, in UTC
    sender: str
    recipient: str
    subject: str  # "Re: " makes it a reply to the last letter on that subject
    body: str
    fate: str = ""  # "deleted" in the mail program, "flipped bit" or "garbled header"
    charset: str = "us-ascii"
    html: str = ""
    attachment: tuple[str, str, bytes] | None = None  # name, type, content

    @property
    def when(self) -> int:
        return calendar.timegm(time.strptime(f"2002-{self.sent}", "%Y-%m-%d %H:%M"))


def lens_drawing() -> bytes:
    """Concentric rings, as a PNG."""
    def chunk(kind: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    rows = b"".join(b"\0" + bytes(255 - 60 * (((x - 32) ** 2 + (y - 32) ** 2) // 128 % 3) for x in range(64))
                    for y in range(64))
    size = struct.pack(">IIBBBBB", 64, 64, 8, 0, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", size) + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")


INVENTORY = ("panel,ring,condition\n" + "".join(
    f"{panel},{ring},{'missing' if panel == 3 and ring > 8 else 'chipped' if panel * ring % 7 == 0 else 'sound'}\n"
    for panel in range(1, 5) for ring in range(1, 13))).encode()

LETTERS = (
    Letter("in", "09-02 08:14", "edith", "nora", "The grant has come through",
           "Nora,\n\nThe heritage fund said yes: 18,000 for the Gull Point lens, if it is on show by\n"
           "the end of October. Can you get Tom started?\n\nEdith"),
    Letter("out", "09-02 09:02", "nora", "edith", "Re: The grant has come through",
           "Wonderful news. Tom will open the crates on Wednesday, and I shall ask Ravi to\nkeep the accounts."),
    Letter("committee", "09-03 17:30", "edith", "committee", "Minutes of the first meeting",
           "Present: Edith, Nora, Tom, Ravi, Victor.\n\n1. The lens will stand in the old net loft.\n"
           "2. Victor holds the only key to the store, and will sign the crates out.\n"
           "3. Any bill above 500 needs two signatures.\n4. We meet on Tuesdays until the opening."),
    Letter("archive", "09-03 20:11", "olga", "keepers", "Mercury baths: what to use instead?",
           "Our lens floated on mercury until 1988. Has anyone turned a two-ton optic on\nball bearings?"),
    Letter("netscape", "09-04 11:47", "tom", "nora", "Crates opened",
           "All four panels are here, and all 48 prisms. The brass is black but sound.\n"
           "From the stamps, it was made in Paris in 1887.\n\nI have drawn one panel for you.",
           attachment=("panel.png", "image/png", lens_drawing())),
    Letter("archive", "09-04 21:40", "tom", "keepers", "Re: Mercury baths: what to use instead?",
           "> Has anyone turned a two-ton optic on ball bearings?\n\nA crane's slewing ring does it well."),
    Letter("out", "09-05 10:20", "nora", "helene", "A lens made in Paris, 1887",
           "Dear Madame Fabre,\n\nOur lens bears the number 412. Do the maker's order books survive?\n\nNora Quill"),
    Letter("committee", "09-06 09:05", "ravi", "committee", "Budget",
           "Glass and putty      4,200\nBrass work           5,600\nBearing and motor    3,100\n"
           "Floor of the loft    2,900\nReserve              2,200\n\n"
           "That spends the grant to the last coin. The insurer wants a count of the prisms\n"
           "every month, signed by someone who does not hold the key."),
    Letter("in", "09-09 14:33", "helene", "nora", "Re: A lens made in Paris, 1887",
           "Chère Madame,\n\nLe numéro 412 a été expédié le 3 août 1887. Chaque prisme porte ce numéro,\n"
           "gravé près du bord.\n\nBien à vous,\nHélène Fabre", charset="iso-8859-1"),
    Letter("committee", "09-10 18:02", "victor", "committee", "Re: Budget",
           "> The insurer wants a count of the prisms every month\n\n"
           "Is that really needed? The store is dry and locked, and every handling risks a\n"
           "chip. I am happy to look in now and then and save everyone the trouble."),
    Letter("netscape", "09-11 07:55", "olga", "nora", "Чертежи подшипника",
           "Здравствуйте, Нора!\n\nЧертежи подшипника отправлены почтой. Удачи с маяком!\n\nОльга", charset="koi8-r"),
    Letter("in", "09-12 12:10", "tom", "nora", "Lunch?", "The chip van is on the quay. Ten minutes?", "deleted"),
    Letter("archive", "09-13 05:26", "kenji", "keepers", "灯台レンズの清掃",
           "レンズの清掃には蒸留水を使ってください。\n\n(Clean the glass with distilled water only.)",
           charset="iso-2022-jp"),
    Letter("private", "09-16 22:41", "victor", "nora", "A buyer for spare glass",
           "A dealer will give 900 apiece for old prisms. Nobody would miss four."),
    Letter("committee", "09-17 17:45", "edith", "committee", "Minutes of the third meeting",
           "Present: Edith, Nora, Tom, Ravi. Victor sent apologies.\n\n1. The monthly count stays. Tom will do it.\n"
           "2. The joists of the loft need doubling before the pedestal goes in.\n"
           "3. The school will paint a frieze of ships for the stairs.\n4. The opening is fixed for 26 October."),
    Letter("private", "09-17 23:05", "victor", "nora", "Forget what I wrote", "It was a joke. Please delete it."),
    Letter("archive", "09-18 19:19", "tom", "keepers", "Putty for prisms",
           "The old putty is white lead and has turned to chalk. What do you bed yours in?", "flipped bit"),
    Letter("archive", "09-19 06:48", "olga", "keepers", "Re: Putty for prisms",
           "Whiting and linseed oil, with cedar wedges. Never silicone: it will not come off."),
    Letter("netscape", "09-20 16:00", "ravi", "nora", "Harbour Museum News, September",
           "The lens is out of its crates!\n\nVolunteers polish brass on Saturdays at ten. Bring gloves.",
           html="<html><body><h1>The lens is out of its crates!</h1>\n"
                "<p>Volunteers polish brass on <b>Saturdays at ten</b>. Bring gloves.</p></body></html>"),
    Letter("in", "09-23 09:31", "ravi", "nora", "Joiner's bill",
           "It comes to 2,740, so it needs your signature as well as mine. It is in your tray."),
    Letter("out", "09-23 09:58", "nora", "ravi", "Re: Joiner's bill", "Signed, and back in yours."),
    Letter("committee", "09-24 15:12", "tom", "committee", "September count",
           "I make it 44 prisms, and I counted three times. Rings 9 to 12 of panel 3 are\n"
           "gone, and their straw has been put back very neatly. The list is attached.",
           attachment=("inventory.csv", "text/csv", INVENTORY)),
    Letter("committee", "09-24 19:37", "victor", "committee", "Re: September count",
           "> I make it 44 prisms\n\nThey must have been lost when the light was dismantled in 1971. I doubt that\n"
           "there were ever 48 in those crates. Let us have copies cast and say no more."),
    Letter("netscape", "09-25 08:03", "tom", "nora", "Between ourselves",
           "There were 48 on the 4th. I wrote and told you so. The lock was not forced.", "deleted"),
    Letter("out", "09-25 08:40", "nora", "edith", "We need to talk before Tuesday",
           "Edith,\n\nI had a message last week that I took for a joke. May I come round tonight?"),
    Letter("archive", "09-26 13:14", "nora", "keepers", "Four prisms missing",
           "If you are offered prisms engraved 412 near the edge, please write to me.", "garbled header"),
    Letter("archive", "09-27 10:09", "kenji", "keepers", "Test", "Please ignore. New mail server.", "deleted"),
    Letter("netscape", "09-28 02:52", "kenji", "nora", "Prisms marked 412 — 見つけました",
           "Nora-san,\n\nLot 88 in next week's marine sale is “four lighthouse prisms, no. 412”.\n\n森 健二",
           charset="utf-8"),
    Letter("out", "09-28 09:15", "nora", "helene", "Proof of ownership",
           "Could you post us a certified copy of the page for number 412? It is urgent."),
    Letter("in", "09-30 11:26", "helene", "nora", "Re: Proof of ownership",
           "C'est parti ce matin. La page précise bien « 48 prismes ».", charset="iso-8859-1"),
    Letter("committee", "10-01 16:20", "victor", "committee", "Resignation",
           "I am standing down from the committee for personal reasons, with effect from\n"
           "today. The key to the store is with the harbour master. I should be grateful\n"
           "if my messages to this list were not kept."),
    Letter("in", "10-01 16:48", "victor", "nora", "Lot 88",
           "I have withdrawn it. They will be on the museum's step by Friday.", "deleted"),
    Letter("committee", "10-01 20:05", "edith", "committee", "Re: Resignation",
           "The committee accepts. From now on the store has two locks, and nobody holds\n"
           "both keys. Ravi will tell the insurer and the heritage fund what has happened,\n"
           "in writing, before they hear it on the quay."),
    Letter("netscape", "10-04 07:38", "tom", "nora", "Forty-eight",
           "A tea chest on the step this morning. All four, and not a scratch."),
    Letter("archive", "10-04 18:22", "nora", "keepers", "Re: Four prisms missing",
           "They are home. Our thanks to all who looked, and to Kenji above all."),
    Letter("committee", "10-05 12:30", "tom", "committee", "October count",
           "48 of 48, witnessed by Ravi. Panel 3 is bedded and wedged, and the putty needs\n"
           "a fortnight. The bearing turns with one finger."),
    Letter("netscape", "10-07 21:10", "tom", "nora", "First light",
           "We tried it with a bicycle lamp. The harbour master rang to ask us to stop."),
    Letter("in", "10-08 10:00", "edith", "nora", "Opening on the 26th",
           "The mayor is coming, and so is the last keeper's daughter. Will you speak?"),
    Letter("out", "10-08 10:12", "nora", "edith", "Re: Opening on the 26th", "Gladly. Five minutes, and no names."),
    Letter("in", "10-09 08:45", "ravi", "nora", "Final accounts", "We are 212 under budget. I propose cake."),
)


def encoded(text: str, charset: str) -> str:
    return text if text.isascii() else email.header.Header(text, charset).encode()


def mailbox_of(person: str, charset: str) -> str:
    return f"{encoded(PEOPLE[person], charset)} <{person}@example.org>"


def message_id(letter: Letter) -> str:
    return f"<{letter.when:x}.{letter.sender}@example.org>"


def content(letter: Letter) -> bytes:
    """The content headers, the blank line and the body."""
    body = (letter.body + "\n").encode(letter.charset)
    text = f"Content-Type: text/plain; charset={letter.charset}\n".encode()
    if letter.charset == "utf-8":
        text += b"Content-Transfer-Encoding: quoted-printable\n\n" + quopri.encodestring(body)
    else:
        text += (b"\n" if body.isascii() else b"Content-Transfer-Encoding: 8bit\n\n") + body
    if letter.html:
        kind, second = b"alternative", f"Content-Type: text/html; charset=us-ascii\n\n{letter.html}\n".encode()
    elif letter.attachment:
        name, media_type, data = letter.attachment
        kind, second = b"mixed", (f'Content-Type: {media_type}\nContent-Disposition: attachment; filename="{name}"\n'
                                  "Content-Transfer-Encoding: base64\n\n").encode() + base64.encodebytes(data)
    else:
        return text
    boundary = b"=_part_%x" % letter.when
    parts = b"".join(b"--%s\n%s\n" % (boundary, part) for part in (text, second))
    return b'Content-Type: multipart/%s; boundary="%s"\n\n%s--%s--\n' % (kind, boundary, parts, boundary)


def compose(letter: Letter) -> bytes:
    """The message as delivered, with LF line ends."""
    date = email.utils.formatdate(letter.when).replace("-0000", "+0000")
    lines = [f"Return-Path: <{letter.sender}@example.org>",
             f"Received: from {letter.sender}.example.org by mail.example.org with SMTP;\n\t{date}",
             f"Message-ID: {message_id(letter)}",
             f"Date: {date}",
             f"From: {mailbox_of(letter.sender, letter.charset)}",
             f"To: {mailbox_of(letter.recipient, 'utf-8')}",
             f"Subject: {encoded(letter.subject, letter.charset)}"]
    thread = [message_id(earlier) for earlier in LETTERS
              if earlier.when < letter.when and letter.subject in (earlier.subject, f"Re: {earlier.subject}")]
    if thread:
        lines += [f"In-Reply-To: {thread[-1]}", f"References: {' '.join(thread)}"]
    return "\n".join([*lines, "MIME-Version: 1.0", ""]).encode() + content(letter)
