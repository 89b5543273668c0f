"""Sorts C++ sources into groups that can each be compiled as one. Prints a line "GROUP PATH" for each source.

Most of the time to compile or lint a small file goes on the standard headers, which a group reads only once. Two
files share a group only if neither defines at its top level a name that the other defines or gets from a header.
"""

from __future__ import annotations

import functools
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# Sizes are counted coarsely, so that most edits leave every group as it was.
STEP_BYTES, MOST_STEPS = 8_000, 15
# clang-format leaves nothing but top-level declarations unindented.
DECLARATION = re.compile(r"^(?!#|//|namespace\b|TEST|INSTANTIATE|static_assert)\S[^\n(){}=;]*[(){}=;]", re.MULTILINE)
LAST_NAME = re.compile(r"(?:struct|class|enum class) (\w+)|(\w+)(?:\[\w*\])? ?[({=;]$")
FURTHER_CONSTANTS = re.compile(r", (\w+) = ")
INCLUDE = re.compile(r'^#include "([^"]+)"', re.MULTILINE)
# These change the meaning of whatever follows them.
STANDS_ALONE = re.compile(r"^(#define|using enum|using namespace (?!std::\w+_literals))", re.MULTILINE)


@functools.cache
def text_of(path: Path) -> str:
    return re.sub(r'R"(\w*)\(.*?\)\1"', '""', path.read_text(), flags=re.DOTALL)


def names_in(text: str) -> set[str]:
    found = (LAST_NAME.search(start) for start in DECLARATION.findall(text))
    constants = "\n".join(line for line in text.splitlines() if line.startswith(("const ", "constexpr ")))
    return {match[1] or match[2] for match in found if match} | set(FURTHER_CONSTANTS.findall(constants))


def own_names(path: Path) -> set[str]:
    """Those that no other file is meant to see."""
    unnamed = re.findall(r"^namespace \{$(.*?)^\}  // namespace$", text_of(path), re.MULTILINE | re.DOTALL)
    return names_in("\n".join(unnamed))


@functools.cache
def visible_names(path: Path) -> frozenset[str]:
    included = (visible_names(ROOT / name) for name in INCLUDE.findall(text_of(path)) if (ROOT / name).exists())
    return frozenset(names_in(text_of(path))).union(*included)


class Group:
    def __init__(self) -> None:
        self.own: set[str] = set()
        self.visible: set[str] = set()
        self.size = 0

    def take(self, path: Path) -> bool:
        own, visible = own_names(path), visible_names(path)
        size = MOST_STEPS if STANDS_ALONE.search(text_of(path)) else len(text_of(path)) // STEP_BYTES + 1
        if self.size and (self.size + size > MOST_STEPS or own & self.visible or visible & self.own):
            return False
        self.own |= own
        self.visible |= visible
        self.size += size
        return True


def main() -> None:
    groups: list[Group] = []
    for path in sorted(map(Path, sys.argv[1:])):
        number = next((number for number, group in enumerate(groups) if group.take(path)), len(groups))
        if number == len(groups):
            groups.append(Group())
            groups[-1].take(path)
        print(number, path)


if __name__ == "__main__":
    main()
