"""Reads a production back with Python's own readers, checks it, and prints the columns that are asked for."""

import csv
import hashlib
import sys
from pathlib import Path

Row = dict[str, str]


def read_rows(path: Path, delimiter: str, quote: str) -> list[Row]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        heading, *rows = csv.reader(file, delimiter=delimiter, quotechar=quote, strict=True)
    return [dict(zip(heading, row, strict=True)) for row in rows]


def check_twins(folder: Path, rows: list[Row]) -> None:
    lines = (folder / "loadfile.dat").read_bytes().split(b"\r\n")[:-1]
    assert len(lines) == len(rows) + 1 and len({line.count(b"\x14") for line in lines}) == 1
    for row, twin in zip(rows, read_rows(folder / "loadfile.csv", ",", '"'), strict=True):
        for name, value in row.items():
            guard = "'" if value.startswith(("=", "+", "-", "@")) else ""
            assert guard + value == twin[name].replace("®", "(R)").replace("\n", "®"), (value, twin[name])


def check_files(folder: Path, rows: list[Row]) -> None:
    files = {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    listed = dict(line.split("  ")[::-1] for line in files.pop("manifest.sha256").decode().splitlines())
    assert listed == {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    named = [row[column] for row in rows for column in ("NATIVEPATH", "TEXTPATH")]
    assert sorted(named) == sorted(files.keys() - {"loadfile.dat", "loadfile.csv", "privilege-log.csv"})
    for row in rows:
        native = files[row["NATIVEPATH"]]
        assert row["SHA256"] == hashlib.sha256(native).hexdigest() and row["MD5"] == hashlib.md5(native).hexdigest()
        assert row["FILESIZE"] == str(len(native))


def check_families(rows: list[Row]) -> None:
    numbers = [row["BEGBATES"] for row in rows]
    assert [int(number[-7:]) - int(numbers[0][-7:]) for number in numbers] == list(range(len(rows)))
    for row in rows:
        family = [other for other in rows if other["BEGATTACH"] == row["BEGATTACH"]]
        assert (row["BEGATTACH"], row["ENDATTACH"]) == (family[0]["BEGBATES"], family[-1]["BEGBATES"])
        children = [other["BEGBATES"] for other in family if other["PARENTBATES"] == row["BEGBATES"]]
        assert row["ATTACHBATES"] == "; ".join(children)
        assert (row["PARENTBATES"] == "") == (row is family[0])


def main() -> None:
    folder = Path(sys.argv[1])
    rows = read_rows(folder / "loadfile.dat", "\x14", "þ")
    check_twins(folder, rows)
    check_files(folder, rows)
    check_families(rows)
    if sys.argv[2] == "--log":
        rows = read_rows(folder / "privilege-log.csv", ",", '"')
    for row in rows:
        sys.stdout.buffer.write("|".join(row[column] for column in sys.argv[2:] if column != "--log").encode() + b"\n")


if __name__ == "__main__":
    main()
