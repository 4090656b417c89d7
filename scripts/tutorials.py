"""Follows the pages in docs/tutorials as a reader would, and refreshes their output and charts.

Usage: python -m scripts.tutorials [NAME ...]

A page is read from top to bottom, in an empty folder that has a copy of examples/:

- A block with a title, such as `toml title="plan.toml"`, is saved as that file.
- An `sh` block is run, unless the line above it is `<!-- not run -->`.
- A block with the title "Output" shows what the last `sh` block printed.
- An image is the file of that name which the commands wrote.
"""

import io
import os
import re
import runpy
import shlex
import shutil
import sys
import tempfile
import textwrap
import tomllib
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

from famsim.cli.app import main
from famsim.scenario.registry import LOCAL_PLUGINS

ROOT = Path(__file__).parents[1]
PAGES = {page.stem: page for page in sorted((ROOT / "docs" / "tutorials").glob("*.md"))}

_BLOCK = re.compile(
    r'^(?P<head>(?P<skip><!-- not run -->\n)?```(?P<language>\w+)(?: title="(?P<title>[^"]+)")?\n)'
    r"(?P<body>.*?)^```$",
    re.M | re.S,
)
_NUMBER = re.compile(r"[-+]?\d+(?:,\d{3})*(?:\.\d+)?")
_WIDTH = 92
# Tables are printed plain, and an ensemble starts no further processes.
_ENVIRONMENT = {"TTY_COMPATIBLE": "0", "LOKY_MAX_CPU_COUNT": "1"}


def follow(text, folder):
    """Do what a page says in `folder`. Gives the page with the output that was printed."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    printed = None

    def do(block):
        nonlocal printed
        if block["title"] == "Output":
            assert printed is not None, "An output needs commands above it."
            shown, printed = printed, None
            return f"{block['head']}{shown}```"
        if block["title"]:
            Path(block["title"]).parent.mkdir(parents=True, exist_ok=True)
            Path(block["title"]).write_text(block["body"], "utf-8")
        elif block["language"] == "sh" and not block["skip"]:
            _hide(printed)
            commands = block["body"].replace("\\\n", " ").splitlines()
            printed = _tidy("".join(map(_run, commands)))
        return block[0]

    with (
        chdir(folder),
        patch.dict(os.environ, _ENVIRONMENT),
        patch.object(sys, "path", list(sys.path)),
    ):
        followed = _BLOCK.sub(do, text)
    _hide(printed)
    _forget_modules_in(folder)
    return followed


def _forget_modules_in(folder):
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(folder.resolve())):
            del sys.modules[name]


def _hide(printed):
    assert "Warning:" not in (printed or ""), f"The page does not show this warning:\n{printed}"


def _run(command):
    printed = io.StringIO()
    try:
        with redirect_stdout(printed), redirect_stderr(printed):
            match shlex.split(command, comments=True):
                case ["famsim", *arguments]:
                    with patch.dict(LOCAL_PLUGINS, clear=True):  # --plugin lasts for one command
                        main(arguments)
                case ["python", script]:
                    with patch.object(sys, "path", [str(Path(script).resolve().parent), *sys.path]):
                        runpy.run_path(script, run_name="__main__")
                case ["pip", "install", "-e", project]:
                    _install(Path(project).resolve())
                case _:
                    raise ValueError(f"A tutorial cannot run: {command}")
    except SystemExit as stop:
        if stop.code:
            raise AssertionError(f"{command}\n{printed.getvalue()}") from None
    return printed.getvalue()


def _install(folder):
    """Register a project's entry points as pip does, but only until the page ends."""
    project = tomllib.loads((folder / "pyproject.toml").read_text("utf-8"))["project"]
    name, version = project["name"].replace("-", "_"), project["version"]
    record = folder / f"{name}-{version}.dist-info"
    record.mkdir()
    (record / "METADATA").write_text(f"Name: {name}\nVersion: {version}\n")
    with (record / "entry_points.txt").open("w") as file:
        for group, entries in project["entry-points"].items():
            print(f"[{group}]", *map(" = ".join, entries.items()), sep="\n", file=file)
    sys.path.insert(0, str(folder))


def _tidy(printed):
    """Without progress bars, and with long notes wrapped as a terminal would."""
    lines = [
        line.rstrip() for line in printed.splitlines() if not re.search(r" \d+/\d+ \d+:", line)
    ]
    return "".join(
        f"{line if '  ' in line else textwrap.fill(line, _WIDTH, subsequent_indent='  ')}\n"
        for line in lines
    )


def charts(text, folder):
    """The file that the commands wrote for each image of a page."""
    names = re.findall(r"^!\[[^]]+\]\((.+)\)$", text, re.M)
    return {name: folder / "out" / name for name in names}


def agree(shown, printed):
    """Whether two texts are the same, but for spacing and the last digits of their numbers."""
    words = [re.sub(r"─+", "", _NUMBER.sub("#", text)).split() for text in (shown, printed)]
    return words[0] == words[1] and all(map(_near, *map(_NUMBER.findall, (shown, printed))))


def _near(shown, printed):
    if re.fullmatch(r"-?\d{4}", shown):  # a year
        return shown == printed
    old, new = (float(number.replace(",", "")) for number in (shown, printed))
    last_digit = 10 ** -len(shown.partition(".")[2])
    return abs(new - old) <= max(1.5 * last_digit, 1e-4 * abs(old))


def refresh(page):
    with tempfile.TemporaryDirectory() as scratch:
        text = follow(page.read_text("utf-8"), Path(scratch))
        for name, chart in charts(text, Path(scratch)).items():
            shutil.copyfile(chart, page.parent / name)
    page.write_text(text, "utf-8")


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PAGES):
        sys.exit(f"There is no tutorial {min(unknown)}. Choose from: {', '.join(PAGES)}.")
    for name in sys.argv[1:] or PAGES:
        refresh(PAGES[name])
        print(f"Refreshed docs/tutorials/{name}.md.")
