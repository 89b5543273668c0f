#!/usr/bin/env python3
"""Makes the sample evidence. Needs dosfstools and ewf-tools, and no root. See README.md beside this file."""

from __future__ import annotations

import argparse
import hashlib
import os
import random
import shutil
import sys
import tempfile
from pathlib import Path

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).parent / "trial"))

import stores  # noqa: E402
from sample_mail import LETTERS, compose  # noqa: E402
from scenarios import MIB, add_partition_table, blank  # noqa: E402
from volumes import FatVolume, format_volume, run  # noqa: E402

CLUSTER = 2048
MAILBOXES: dict[str, tuple[type[stores.Store], str]] = {
    "in": (stores.Eudora, "Eudora/In.mbx"),
    "out": (stores.Eudora, "Eudora/Out.mbx"),
    "private": (stores.Eudora, "Eudora/Private.mbx"),
    "netscape": (stores.Netscape, "Netscape/Users/nora/Mail/Inbox"),
    "committee": (stores.Mboxrd, "mail/committee"),
    "archive": (stores.Mcff, "archive/keepers.mcff"),
}


def meet_fate(box: stores.Store, fate: str, rng: random.Random) -> None:
    entry = box.now.entries[-1]
    if fate == "deleted":
        entry.deleted = True
        box.patch(entry.offset, box.frame(entry))
    elif fate == "flipped bit":
        at = box.now.content.index(b"chalk", entry.offset)
        box.patch(at, bytes([box.now.content[at] ^ 0x20]))
    elif fate == "garbled header":
        box.patch(entry.offset, rng.randbytes(28))


def make_disk(image: Path) -> None:
    rng = random.Random(2002)
    blank(image, 10 * MIB)
    format_volume(image, "fat16", CLUSTER)
    volume = FatVolume(image)
    boxes = {name: kind(volume, path, rng) for name, (kind, path) in MAILBOXES.items()}
    # The mailboxes grow side by side, so each ends up in fragments.
    for key, letter in enumerate(LETTERS):
        boxes[letter.box].deliver(key, compose(letter), letter.when)
        meet_fate(boxes[letter.box], letter.fate, rng)
    for box in boxes.values():
        box.save_index()
    # Someone covers their tracks: one mailbox is wiped but its index forgotten, and another merely deleted.
    wiped = boxes["private"]
    wiped.patch(0, bytes(len(wiped.now.content)))
    volume.remove(wiped.path)
    boxes["committee"].remove()
    volume.close()
    add_partition_table(image, "fat16")


def acquire(image: Path) -> Path:
    run("ewfacquire", "-u", "-q", "-f", "encase6", "-c", "best", "-d", "sha1", "-t", image.with_suffix(""),
        "-C", "2002-017", "-E", "1", "-e", "Example Examiner", "-D", "Office PC of the Harbour Museum",
        "-N", "Sample evidence: all people and mail are invented", image)
    return image.with_suffix(".E01")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, nargs="?", default=Path(__file__).parent / "sample.E01",
                        help="an .E01 file, or any other name for a raw image (default: %(default)s)")
    out = parser.parse_args().out
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    with tempfile.TemporaryDirectory() as scratch:
        image = Path(scratch, "sample.img")
        make_disk(image)
        shutil.copyfile(acquire(image) if out.suffix.lower() == ".e01" else image, out)
        print(f"{out}: {len(LETTERS)} messages, media SHA-256 {hashlib.sha256(image.read_bytes()).hexdigest()}")


if __name__ == "__main__":
    main()
