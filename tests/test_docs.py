"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from agebench.app.commands.demo import demo_folder

ROOT = Path(__file__).parents[1]
PAGES = sorted([ROOT / "README.md", *(ROOT / "docs").rglob("*.md")])
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.S | re.M)


def name(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def commands(block):
    """Each `$` line, with the lines of output that stand under it."""
    for text in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.M)[1:]:
        line, *shown = text.splitlines()
        yield line, shown


def not_printed(shown, printed):
    """The shown lines that the command did not print. `...` stands for any text."""
    printed = printed.replace("\\", "/")
    patterns = {line: ".*".join(map(re.escape, line.split("..."))) for line in shown}
    return [line for line in shown if not re.search(f"^ *{patterns[line]} *$", printed, re.M)]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if {"console", "python"} & {kind for kind, _ in blocks(p)}], ids=name
)
def test_examples_run(page, cli, tmp_path, monkeypatch, request):
    """In an empty folder, `$` lines and Python blocks run in order, and print what is shown.

    A block that begins `# file: NAME` is saved. All pages share one run of `agebench demo`.
    """
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for kind, text in blocks(page):
        if file := re.match(r"# file: (\S+)\n", text):
            Path(file[1]).parent.mkdir(exist_ok=True)
            Path(file[1]).write_text(text[file.end() :], encoding="utf-8")
        elif kind == "python":
            exec(compile(text, name(page), "exec"), namespace)
        elif kind == "console":
            for line, shown in commands(text):
                program, *arguments = shlex.split(line, comments=True)
                if program == "pytest":
                    subprocess.run([sys.executable, "-m", program, *arguments], check=True)
                elif (program, arguments) == ("agebench", ["demo"]):
                    demo = request.getfixturevalue("demo")
                    shutil.copytree(demo["folder"], demo_folder(None))
                    assert not_printed(shown, demo["printed"]) == [], demo["printed"]
                else:
                    outcome, stated = cli(*arguments), re.search(r"# exit status (\d)$", line)
                    status = int(stated[1]) if stated else 0
                    assert (program, outcome.status) == ("agebench", status), (line, outcome.err)
                    assert not_printed(shown, outcome.err + outcome.out) == [], (line, outcome.out)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose(target), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    """Each instrument's page is listed by the page on instruments instead."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    pages = [*ROOT.glob("docs/*.md"), *ROOT.glob("docs/*/*.md")]
    assert [name(page) for page in pages if name(page) not in readme] == []


def test_a_shown_line_must_be_printed(cli):
    shown = ["216 h of stress stand for ... h of use", "216 h of stress stand for 15000 h of use"]
    assert not_printed(shown, cli("plan", "kt872a-216h").out) == shown[1:]
