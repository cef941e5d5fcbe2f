#!/usr/bin/env python3
"""Fails if source files import each other in a circle.

A file depends on the files that define what it names, found by following re-exports. So a mod.rs
that only declares and re-exports is part of no cycle. Unit tests are left out.

usage: cycles.py [CRATE_ROOT...]
"""

import re
import sys
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

ROOTS = ["src/lib.rs", "src/bin/shardgraph/main.rs", "support/src/lib.rs"]

TOKEN = re.compile(
    r"""//[^\n]* | /\*.*?\*/ | b?r(\#*)".*?"\1 | "(?:\\.|[^"\\])*" | '(?:\\.|[^'\\])'
    | (?P<code> \w+ | :: | \S )""",
    re.VERBOSE | re.DOTALL,
)
FOR_TESTS = ["#", "[", "cfg", "(", "test", ")", "]"]

Names = tuple[str, ...]


@dataclass(eq=False)
class Module:
    file: Path
    parent: "Module | None"
    children: dict[str, "Module"] = field(default_factory=dict)
    imports: dict[str, Names] = field(default_factory=dict)
    paths: set[Names] = field(default_factory=set)

    def walk(self) -> Iterator["Module"]:
        yield self
        for child in self.children.values():
            yield from child.walk()

    def root(self) -> "Module":
        return self.parent.root() if self.parent else self


def take_item(tokens: deque[str]) -> deque[str]:
    """Removes the tokens up to the next `;` or `,`, or to the end of the next block."""
    taken: deque[str] = deque()
    depth = 0
    while tokens and not (depth == 0 and tokens[0] == "}"):
        taken.append(token := tokens.popleft())
        depth += (token in "{[(") - (token in "}])")
        if depth == 0 and token in ";,}":
            break
    return taken


def read_use(tokens: deque[str], prefix: Names, module: Module) -> None:
    """Reads a tree such as `a::{self, b as c}`."""
    if (name := tokens.popleft()) == "{":
        while tokens[0] != "}":
            read_use(tokens, prefix, module)
            if tokens[0] == ",":
                tokens.popleft()
        tokens.popleft()
        return
    path = prefix if name == "self" and prefix else (*prefix, name)
    if tokens[0] == "::":
        tokens.popleft()
        read_use(tokens, path, module)
        return
    alias = path[-1]
    if tokens[0] == "as":
        tokens.popleft()
        alias = tokens.popleft()
    module.imports[alias] = path
    module.paths.add(path)


def read_items(tokens: deque[str], module: Module, folder: Path) -> None:
    while tokens:
        if len(tokens) > 7 and all(tokens[i] == t for i, t in enumerate(FOR_TESTS)):
            take_item(tokens)
        elif (token := tokens.popleft()) == "use" and tokens[0] != "<":
            read_use(tokens, (), module)
        elif token == "mod":
            name = tokens.popleft()
            if tokens[0] == "{":
                child = Module(module.file, module)
                read_items(take_item(tokens), child, folder / name)
            else:
                file = folder / f"{name}.rs"
                file = file if file.exists() else folder / name / "mod.rs"
                child = read_file(file, module, folder / name)
            module.children[name] = child
        elif tokens and tokens[0] == "::":
            path = [token]
            while len(tokens) > 1 and tokens[0] == "::" and tokens[1].isidentifier():
                tokens.popleft()
                path.append(tokens.popleft())
            module.paths.add(tuple(path))


def read_file(file: Path, parent: Module | None, folder: Path) -> Module:
    found = TOKEN.finditer(file.read_text(encoding="utf-8"))
    module = Module(file, parent)
    read_items(deque(match["code"] for match in found if match["code"]), module, folder)
    return module


def resolve(module: Module, path: Names) -> Path | None:
    """The file that defines the item, or None for a module or for another crate's item."""
    for at, name in enumerate(path):
        imported = module.imports.get(name)
        is_last = at == len(path) - 1
        if name == "crate":
            module = module.root()
        elif name == "super" and module.parent:
            module = module.parent
        elif name in module.children and not (imported and is_last):
            module = module.children[name]
        elif imported and (imported[0] != name or is_last and len(imported) > 1):
            return resolve(module, imported + path[at + 1 :])
        elif name != "self":
            return module.file if at > 0 else None
    return None


def cycles(root: Path) -> Iterator[list[Path]]:
    """The shortest cycle through each file that is on one, but none twice."""
    needs: dict[Path, set[Path]] = {}
    for module in read_file(root, None, root.parent).walk():
        files = (resolve(module, path) for path in module.paths)
        others = {file for file in files if file and file != module.file}
        needs.setdefault(module.file, set()).update(others)
    told: set[Path] = set()
    for start in sorted(needs):
        ways, seen = deque([[start]]), {start}
        while ways and start not in told:
            way = ways.popleft()
            if start in needs[way[-1]]:
                told.update(way)
                yield [*way, start]
            ways.extend([*way, file] for file in sorted(needs[way[-1]] - seen))
            seen |= needs[way[-1]]


def main() -> int:
    found = [cycle for root in sys.argv[1:] or ROOTS for cycle in cycles(Path(root))]
    for cycle in found:
        print(*cycle, sep=" -> ")
    print(f"{len(found)} import cycles")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
