"""Runs clang-tidy on what the release preset compiles: the joined files, and those that are compiled apart.

Arguments narrow it to layers (`core`) or folders (`tests/core`, `bench`). It fails if a file escapes the check.
"""

import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build/release"
JOINED = BUILD / "tidy/layers.cxx"
OPENED = re.compile(r"^\.+ (.+)\n", re.MULTILINE)  # What -H prints for each #include.
NOISE = re.compile(r"^\d+ .* generated\.\n", re.MULTILINE)


def tracked(*patterns: str) -> set[Path]:
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", *patterns]
    names = subprocess.check_output(command, cwd=ROOT, text=True).split("\0")
    return {ROOT / name for name in names if (ROOT / name).is_file()}


def sources_of(unit: Path) -> set[Path]:
    if unit.suffix == ".cpp":
        return {unit.resolve()}
    return {Path(name).resolve() for name in re.findall(r'#include "(.+)"', unit.read_text())}


def sources_under(names: list[str]) -> set[Path]:
    everything = tracked("*.cpp")
    chosen = set() if names else everything
    for name in names:
        folder = ROOT / "src" / name if (ROOT / "src" / name).is_dir() else ROOT / name
        found = {source for source in everything if source.is_relative_to(folder)}
        if not found:
            sys.exit(f"lint: {name} is neither a layer nor a folder with C++ sources")
        chosen |= found
    return chosen


def is_helper(unit: Path) -> bool:
    """Each of these programs has a `main` of its own."""
    return any(f"headroom-{name}.dir" in unit.parts for name in ("render", "remux", "thumbnail"))


def with_layers_joined(units: list[Path]) -> list[Path]:
    """Half of the time goes on the system's headers, so the program and its layers are read as one unit."""
    folders = BUILD / "CMakeFiles", BUILD / "src"
    layers = [unit for unit in units if any(map(unit.is_relative_to, folders)) and not is_helper(unit)]
    JOINED.write_text("".join(unit.read_text() for unit in layers))
    return [JOINED, *(unit for unit in units if unit not in layers)]


def write_database(entries: list[dict[str, str]]) -> None:
    """The build's commands, and for the joined unit that of the program's own, with every library's headers."""
    program = next(entry for entry in entries if "/headroom_app.dir/Unity/" in entry["file"])
    libraries = sorted({flag for entry in entries for flag in re.findall(r"-isystem \S+", entry["command"])})
    command = program["command"].replace(program["file"], " ".join([*libraries, str(JOINED)]))
    JOINED.parent.mkdir(exist_ok=True)
    joined = {**program, "file": str(JOINED), "command": command}
    JOINED.with_name("compile_commands.json").write_text(json.dumps([*entries, joined]))


def tidy(unit: Path) -> tuple[bool, set[Path]]:
    """Whether the unit is clean, and the files that clang-tidy read for it."""
    command = ["clang-tidy", f"-p={JOINED.parent}", f"--config-file={ROOT}/.clang-tidy", "--quiet", str(unit)]
    command += [f"--extra-arg={flag}" for flag in ("-H", "-Wno-overlength-strings", "-Wno-trigraphs")]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    print(done.stdout + NOISE.sub("", OPENED.sub("", done.stderr)), end="", flush=True)
    return done.returncode == 0, {(BUILD / name).resolve() for name in {str(unit), *OPENED.findall(done.stderr)}}


def main(names: list[str]) -> int:
    wanted = sources_under(names)
    entries = json.loads((BUILD / "compile_commands.json").read_text())
    write_database(entries)
    compiled = {Path(entry["file"]) for entry in entries}
    units = sorted(unit for unit in compiled if sources_of(unit) & wanted)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(tidy, units if names else with_layers_joined(units)))
    if not names:
        wanted |= tracked("*.hpp")
    missed = wanted.difference(*(opened for _, opened in results))
    for path in sorted(missed):
        print(f"{path.relative_to(ROOT)}: error: nothing compiles this file, so it is not checked")
    return 0 if all(clean for clean, _ in results) and not missed else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
