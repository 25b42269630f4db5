"""Compares the minimum Rust that we state with what the locked packages require."""

import json
import re
import sys
from pathlib import Path
from subprocess import check_output

PAGES = [Path("README.md"), Path("docs/install.md")]


def numbers(version: str | None) -> list[int]:
    """As three numbers, so that 1.90 equals 1.90.0. A package that states none requires 0."""
    return [*map(int, (version or "0").split(".")), 0, 0][:3]


def main() -> None:
    metadata = json.loads(check_output(["cargo", "metadata", "--locked", "--format-version=1"]))
    ours = [each for each in metadata["packages"] if each["id"] in metadata["workspace_members"]]
    stated = min((each["rust_version"] for each in ours), key=numbers)
    faults = [
        f"{each['name']} {each['version']} requires Rust {each['rust_version']}"
        for each in metadata["packages"]
        if numbers(each["rust_version"]) > numbers(stated)
    ]
    for page in PAGES:
        promised = re.findall(r"Rust\S* (1\.[\d.]+)\s+or\s+later", page.read_text("utf-8"))
        if set(promised) != {stated}:
            faults.append(f"{page} promises Rust {', '.join(promised) or 'of no version'}")
    if faults:
        sys.exit("\n".join([f"Cargo.toml states Rust {stated}, but:", *faults]))
    print(f"Rust {stated} suffices for all {len(metadata['packages'])} locked packages")


if __name__ == "__main__":
    main()
