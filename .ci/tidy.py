"""Runs clang-tidy in parallel on the sources that are, or that include, the given files.

A source is skipped only if it passed before with the same clang-tidy, configuration, compile command and included text.
"""

from __future__ import annotations

import argparse
import functools
import hashlib
import json
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


@functools.cache
def digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def dependencies(entry: dict[str, str]) -> list[Path] | None:
    """The source and all that it includes; None if the preprocessor fails."""
    words = shlex.split(entry["command"])
    output = words.index("-o")
    listing = subprocess.run([*words[:output], *words[output + 2:], "-M"], cwd=entry["directory"],
                             capture_output=True, text=True)
    if listing.returncode:
        return None
    names = shlex.split(listing.stdout.replace("\\\n", " "))[1:]
    return [Path(entry["directory"], name).resolve() for name in names]


def sources_of(entry: dict[str, str]) -> list[Path]:
    """The file itself, or those that CMake has grouped in it."""
    source = Path(entry["directory"], entry["file"]).resolve()
    if source.parent.name != "Unity":
        return [source]
    return [Path(name).resolve() for name in re.findall(r'^#include "(.*)"', source.read_text(), re.MULTILINE)]


def check(entry: dict[str, str], wanted: set[Path], build: Path, version: str) -> bool:
    source = Path(entry["directory"], entry["file"]).resolve()
    if wanted.isdisjoint(sources_of(entry)) and all(path.suffix == ".cpp" for path in wanted):
        return True
    inputs = dependencies(entry)
    if inputs and wanted.isdisjoint(inputs):
        return True
    settings = [path for folder in source.parents if (path := folder / ".clang-tidy").exists()]
    state = "\n".join([version, entry["command"], *(f"{digest(path)} {path}" for path in settings + (inputs or []))])
    stamp = build / "tidy-stamps" / hashlib.sha256(state.encode()).hexdigest()
    if inputs and stamp.exists():
        return True
    # A group includes its sources, which no source of ours may do.
    grouping = [] if sources_of(entry) == [source] else ["--checks=-bugprone-suspicious-include"]
    # The compile commands are GCC's.
    command = ["clang-tidy", "-p", str(build), "--quiet", "--extra-arg=-Wno-unknown-warning-option", *grouping]
    result = subprocess.run([*command, source], capture_output=True, text=True)
    if result.returncode:
        print(f"clang-tidy: {source} failed\n{result.stdout}{result.stderr}", flush=True)
        return False
    print(f"clang-tidy: {source} passed", flush=True)
    stamp.parent.mkdir(exist_ok=True)
    stamp.touch()
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True, help="the folder that holds compile_commands.json")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("files", type=Path, nargs="+")
    options = parser.parse_args()
    version = subprocess.run(["clang-tidy", "--version"], check=True, capture_output=True, text=True).stdout
    entries = json.loads((options.build / "compile_commands.json").read_text())
    wanted = {path.resolve() for path in options.files}
    built = {source for entry in entries for source in sources_of(entry)}
    strays = sorted(path for path in wanted - built if path.suffix == ".cpp")
    for path in strays:
        print(f"clang-tidy: {path} is in no build target")
    with ThreadPoolExecutor(options.jobs) as pool:
        passed = list(pool.map(lambda entry: check(entry, wanted, options.build, version), entries))
    return 0 if all(passed) and not strays else 1


if __name__ == "__main__":
    sys.exit(main())
