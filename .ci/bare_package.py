#!/usr/bin/env python3
"""Writes a package that is the library without features, with its unit tests and the store's tests.

In the real package, every test is built with all that any test or benchmark needs.

usage: bare_package.py DIRECTORY
"""

import json
import shutil
import sys
import tomllib
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
DEV_DEPENDENCIES = ["amd"]


def toml(value: object) -> str:
    if not isinstance(value, dict):
        return json.dumps(value)
    pairs = (f"{json.dumps(key)} = {toml(item)}" for key, item in value.items())
    return f"{{ {', '.join(pairs)} }}"


def required(table: dict[str, object]) -> dict[str, object]:
    return {
        name: entry
        for name, entry in table.items()
        if not (isinstance(entry, dict) and entry.get("optional"))
    }


def write_support(directory: Path) -> None:
    """The one module of `test-support` that these tests use. The rest needs features."""
    (directory / "src").mkdir(parents=True, exist_ok=True)
    manifest = '[package]\nname = "test-support"\nedition = "2024"\n'
    (directory / "Cargo.toml").write_text(manifest, encoding="utf-8")
    module = json.dumps(str(PROJECT / "support/src/waiting.rs"))
    source = f"#[path = {module}]\npub mod waiting;\n"
    (directory / "src/lib.rs").write_text(source, encoding="utf-8")


def main() -> None:
    real = tomllib.loads((PROJECT / "Cargo.toml").read_text(encoding="utf-8"))
    store = {"name": "store", "path": str(PROJECT / "tests/store/main.rs")}
    manifest = {
        "package": {key: real["package"][key] for key in ["name", "edition"]},
        "workspace": {},
        "lib": {"path": str(PROJECT / "src/lib.rs")},
        "features": {name: [] for name in real["features"] if name != "default"},
        "dependencies": required(real["dependencies"]),
        "target": {
            platform: {"dependencies": required(tables.get("dependencies", {}))}
            for platform, tables in real.get("target", {}).items()
        },
        "dev-dependencies": {
            "test-support": {"path": "support"},
            **{name: real["dev-dependencies"][name] for name in DEV_DEPENDENCIES},
        },
        "profile": {"dev": {"opt-level": 1, "debug": False}},
    }
    lines = [f"{key} = {toml(table)}\n" for key, table in manifest.items()]
    directory = Path(sys.argv[1])
    write_support(directory / "support")
    text = "".join(lines) + f"test = [{toml(store)}]\n"
    (directory / "Cargo.toml").write_text(text, encoding="utf-8")
    shutil.copy(PROJECT / "Cargo.lock", directory)


if __name__ == "__main__":
    main()
