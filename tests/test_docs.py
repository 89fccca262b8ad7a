"""Every example in the manual runs, page by page, in an empty folder."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

from sfcledger.cli import main

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"^```(python|sh|toml|csv|markdown|latex|r|xml)\n(.*?)^```", re.MULTILINE | re.DOTALL
)


def run_commands(text):
    for line in text.splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] == ["sfcledger"]:
            with pytest.raises(SystemExit) as stop:
                main(words[1:])
            status = re.search(r"# Exit status (\d)", line)
            assert stop.value.code == (int(status[1]) if status else 0), line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if language == "sh":
            run_commands(text)
        elif language != "python":
            name, _, content = text.partition("\n")
            Path(name.removeprefix("# ")).write_text(content, "utf-8")
        else:
            Path("example.py").write_text(text, "utf-8")
            names = runpy.run_path("example.py", names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
