"""Set PilotSites up in this folder, then start it or check it. Needs only Python.

python packaging/run.py [ARGUMENTS]        start; arguments go to `pilotsites`
python packaging/run.py test [ARGUMENTS]   run the tests; arguments go to pytest
python packaging/run.py lint               check style, types and the direction of imports
python packaging/run.py benchmark [GROUPS] measure the solver
"""

from __future__ import annotations

import ctypes
import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
STAMP = ENVIRONMENT / "installed.txt"
EXTRA_FOR_TASK = {"test": "dev", "lint": "dev", "benchmark": "benchmark"}

# What Qt loads on Linux, and the Debian or Ubuntu package that holds each library.
QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libwayland-cursor.so.0": "libwayland-cursor0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


def run(*command: object, cwd: Path | None = ROOT) -> None:
    # Set-up talks on standard error, so that `run.py solve --json` prints only JSON.
    if subprocess.run([str(part) for part in command], cwd=cwd, stdout=sys.stderr).returncode:
        sys.exit(f"This step failed: {' '.join(map(str, command))}")


def can_load(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def missing_system_packages(for_tests: bool) -> list[str]:
    missing = [package for library, package in QT_LIBRARIES.items() if not can_load(library)]
    if not any(Path("/usr/share/fonts").rglob("*.[ot]tf")):
        missing.append("fonts-dejavu-core")
    if importlib.util.find_spec("ensurepip") is None:
        missing.append(f"python3.{sys.version_info.minor}-venv")
    if for_tests:
        missing += [program.lower() for program in ("Xvfb", "xauth") if not shutil.which(program)]
    return missing


def install_system_packages(for_tests: bool) -> None:
    missing = missing_system_packages(for_tests) if sys.platform == "linux" else []
    if not missing:
        return
    names = " ".join(missing)
    as_root = [] if sys.platform == "linux" and os.geteuid() == 0 else ["sudo"]
    if not all(map(shutil.which, [*as_root, "apt-get"])):
        print(f"Ask for these system packages, or their equivalents: {names}", file=sys.stderr)
        return
    print(f"Installing system packages: {names}", file=sys.stderr)
    apt = [*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    run(*apt, "update")
    run(*apt, "install", "--yes", "--no-install-recommends", *missing)


def install_project(extra: str) -> None:
    """Does nothing once done, until the dependencies change or the folder moves."""
    recipe = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    installed = STAMP.read_text().split() if STAMP.exists() else []
    if recipe in installed and (extra in installed or not extra):
        return
    print("Setting up PilotSites. This takes a few minutes, once.", file=sys.stderr)
    if recipe not in installed:
        run(sys.executable, "-m", "venv", "--clear", ENVIRONMENT)
        installed = [recipe]
    target = f".[{extra}]" if extra else "."
    run(PROGRAMS / "python", "-m", "pip", "install", "--quiet", "--editable", target)
    STAMP.write_text(" ".join([*installed, extra]))


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this script is the one that meets old Pythons)
        sys.exit("PilotSites needs Python 3.11 or newer. Install it and run this again.")
    task = arguments[0] if arguments and arguments[0] in EXTRA_FOR_TASK else "start"
    install_system_packages(for_tests=task == "test")
    install_project(EXTRA_FOR_TASK.get(task, ""))
    if task == "lint":
        run(PROGRAMS / "ruff", "check", ".")
        run(PROGRAMS / "ruff", "format", "--check", ".")
        run(PROGRAMS / "mypy")
        run(PROGRAMS / "lint-imports", "--no-cache")
        return 0
    if task == "test":
        return subprocess.call([PROGRAMS / "python", "-m", "pytest", *arguments[1:]], cwd=ROOT)
    if task == "benchmark":
        command: list[str | Path] = [
            PROGRAMS / "python",
            "-m",
            "tests.benchmarks.run",
            *arguments[1:],
        ]
        return subprocess.call(command, cwd=ROOT)
    program = subprocess.Popen([PROGRAMS / "pilotsites", *arguments])
    while True:
        try:
            return program.wait()
        except KeyboardInterrupt:
            continue  # the program got the same signal, and is winding up


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
