"""Compares the public interface of every released crate with today's, by cargo-semver-checks.

Usage: check_semver.py COMMIT [PACKAGE...]
Left to itself, that tool builds every crate's dependencies twice. Here each side is documented
once, in the workspace's own target folder, and the release's side is kept in build/semver.
"""

import json
import os
import re
import shutil
import sys
from pathlib import Path
from subprocess import STDOUT, CalledProcessError, check_output, run
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build" / "semver"
RUSTDOC_FLAGS = (
    "-Z unstable-options --output-format=json --document-private-items --document-hidden-items"
    " --cap-lints=allow"
)


def metadata(workspace: Path) -> Any:
    command = ["cargo", "metadata", "--no-deps", "--format-version=1"]
    return json.loads(check_output(command, cwd=workspace))


def libraries(workspace: Path) -> dict[str, set[str]]:
    """The features of each package that has a library."""
    return {
        package["name"]: set(package["features"])
        for package in metadata(workspace)["packages"]
        if any("lib" in target["kind"] for target in package["targets"])
    }


def json_name(package: str) -> str:
    return f"{package.replace('-', '_')}.json"


def document(workspace: Path, folder: Path) -> None:
    """Writes the rustdoc JSON of every library into `folder`, which appears whole or not at all."""
    target = Path(metadata(ROOT)["target_directory"])
    # Rustdoc alone gets unstable options: build scripts that saw them would all run again.
    rustdoc = BUILD / "rustdoc"
    rustdoc.write_text(f'#!/bin/sh\nRUSTC_BOOTSTRAP=1 exec rustdoc "$@" {RUSTDOC_FLAGS}\n')
    rustdoc.chmod(0o755)
    command = ["cargo", "doc", "--quiet", "--workspace", "--lib", "--no-deps", "--all-features"]
    # Cargo would take HTML from an earlier `cargo doc` for its finished work.
    for page in target.glob("doc/lacuna_*/index.html"):
        page.unlink()
    variables = {"RUSTDOC": str(rustdoc)}
    run([*command, "--target-dir", target], cwd=workspace, env=os.environ | variables, check=True)
    partial = BUILD / "partial"
    for stale in (partial, folder):
        shutil.rmtree(stale, ignore_errors=True)
    partial.mkdir()
    for name in map(json_name, libraries(workspace)):
        shutil.move(target / "doc" / name, partial)
    partial.rename(folder)


def unpack(commit: str) -> Path:
    workspace = BUILD / "source"
    shutil.rmtree(workspace, ignore_errors=True)
    workspace.mkdir(parents=True)
    archive = check_output(["git", "archive", commit], cwd=ROOT)
    run(["tar", "-x"], input=archive, cwd=workspace, check=True)
    # Under the same version, Cargo would take one side's artefacts for the other's.
    manifest = workspace / "Cargo.toml"
    version = re.compile(r'^(version = "[^"]*)', re.MULTILINE)
    manifest.write_text(version.sub(rf"\1+{commit}", manifest.read_text()))
    return workspace


def breaks(package: str, released: Path, today: Path) -> str:
    command = ["cargo-semver-checks", "semver-checks", "--release-type=minor", "--color=never"]
    for option, folder in [("--baseline-rustdoc", released), ("--current-rustdoc", today)]:
        command += [option, str(folder / json_name(package))]
    try:
        check_output(command, stderr=STDOUT, text=True)
    except CalledProcessError as failure:
        return str(failure.output) or str(failure)
    return ""


def main(commit: str, *chosen: str) -> None:
    source = unpack(commit)
    # The JSON's format changes with the compiler.
    compiler = check_output(["rustdoc", "--version"], text=True).split()[1]
    released, today = BUILD / f"{commit}-{compiler}", BUILD / "today"
    old, new = libraries(source), libraries(ROOT)
    if unknown := set(chosen) - set(old):
        sys.exit(f"{commit} has no library {', '.join(unknown)}")
    if not released.is_dir():
        document(source, released)
    document(ROOT, today)
    broken = []
    for package in chosen or old:
        if package not in new:
            report = "the package is gone"
        elif lost := old[package] - new[package]:
            report = f"it has lost the features {', '.join(lost)}"
        else:
            report = breaks(package, released, today)
        print(f"{package}: {report or 'compatible'}", flush=True)
        broken += [package] if report else []
    if broken:
        sys.exit(f"these break programs written against {commit}: {', '.join(broken)}")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])
