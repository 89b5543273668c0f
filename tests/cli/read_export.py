"""Reads an exported mbox or Maildir tree with another program, and prints each message's folder, subject and flags.

Usage: read_export.py python|dovecot|notmuch mbox|maildir FOLDER
Each reader works on a copy, with a configuration of its own, and no server.
"""
import json
import mailbox
import os
import pathlib
import shutil
import subprocess
import sys
import tempfile

NOBODY = 65534


def named(words, **spellings):
    return [name for name, spelling in spellings.items() if spelling in words]


def with_python(kind, mail, _home):
    if kind == "maildir":
        top = mailbox.Maildir(mail, create=False)
        for name, folder in [("", top)] + [(name, top.get_folder(name)) for name in top.list_folders()]:
            for message in folder:
                yield name, message["Subject"], named(
                    message.get_flags(), read="S", replied="R", flagged="F", forwarded="P")
        return
    for path in mail.rglob("*"):
        for message in mailbox.mbox(path) if path.is_file() else []:
            yield path.relative_to(mail), message["Subject"], named(
                message.get_flags(), read="R", replied="A", flagged="F")


def with_dovecot(kind, mail, home):
    inbox = next(mail.glob("[Ii][Nn][Bb][Oo][Xx]"), mail / "Inbox")
    location = f"maildir:{mail}" if kind == "maildir" else f"mbox:{mail}:INBOX={inbox}:UTF-8"
    settings = [f"base_dir = {home}/run", "stats_writer_socket_path =", "log_path = /dev/stderr", "ssl = no",
                f"mail_location = {location}:INDEX=MEMORY", "mbox_write_locks = fcntl", "first_valid_uid = 1"]
    # Dovecot will not read mail as root.
    user = {"user": NOBODY, "group": NOBODY} if os.getuid() == 0 else {}
    (home / "dovecot.conf").write_text("\n".join(settings) + "\n")
    for path in [home, *home.rglob("*")] if user else []:
        os.chown(path, NOBODY, NOBODY)
    listing = subprocess.run(
        ["doveadm", "-c", home / "dovecot.conf", "-f", "json", "fetch", "mailbox hdr.subject flags", "all"],
        env={"HOME": str(home), "USER": "reader", "PATH": os.environ["PATH"]}, cwd=home,
        stdout=subprocess.PIPE, check=True, **user).stdout
    for row in json.loads(listing):
        yield row["mailbox"], row["hdr.subject"], named(
            row["flags"].split(), read="\\Seen", replied="\\Answered", flagged="\\Flagged", forwarded="$Forwarded")


def with_notmuch(_kind, mail, home):
    (home / "config").write_text(f"[database]\npath={mail}\n"
                                 "[new]\ntags=unread\nignore=dovecot-keywords;maildirfolder\n")

    def notmuch(*words):
        return subprocess.run(["notmuch", f"--config={home}/config", *words], stdout=subprocess.PIPE, check=True).stdout

    notmuch("new", "--quiet")
    for row in json.loads(notmuch("search", "--format=json", "*")):
        tags = row["tags"] + ([] if "unread" in row["tags"] else ["read"])
        yield "", row["subject"], named(tags, read="read", replied="replied", flagged="flagged", forwarded="passed")


def main():
    reader, kind, folder = sys.argv[1:]
    read = {"python": with_python, "dovecot": with_dovecot, "notmuch": with_notmuch}[reader]
    with tempfile.TemporaryDirectory() as name:
        home = pathlib.Path(name)
        shutil.copytree(folder, home / "mail", ignore=shutil.ignore_patterns("manifest.jsonl"))
        for place, subject, flags in sorted(read(kind, home / "mail", home), key=lambda row: str(row[1])):
            print(f"{subject}|{place}|{' '.join(flags)}")


if __name__ == "__main__":
    main()
