"""The commands and code in the README and the docs, run from a copy of the examples.

In a `console` block each `$` line is run, and the lines below it must appear in its output, where
`...` stands for anything. `python` blocks are run in order, and `json` blocks are loaded. A block
with a file name is a part of that example, or else a file that the reader is told to save.
"""

import json
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

import efx_verify as efx

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+) ?([^\n]*)\n(.*?)^```", re.M | re.S)


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def arguments(command):
    """Split a command, and expand its `*`, as a shell would."""
    for word in shlex.split(command, comments=True):
        yield from sorted(Path().glob(word)) if "*" in word else [word]


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {b[0] for b in blocks(page)} - {"sh", "text"}],
    ids=lambda page: page.name,
)
@pytest.mark.slow
def test_a_page_runs(page, efx_command, monkeypatch, tmp_path):
    if page.name != "tutorial.md":  # which must work in an empty folder
        shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, file, text in blocks(page):
        if file.startswith("examples/"):
            assert text in (ROOT / file).read_text(encoding="utf-8")
        elif file:
            Path(file).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, names)
            for name in [name for name in names if name.startswith("test_")]:
                names.pop(name)()
        elif language == "json" and "efx-certificate" in text:
            assert efx_command("recheck", "-", stdin=text).exit_code == 0
        elif language == "json":
            document = json.loads(text)
            assert efx.replay(document).valid if "moves" in document else efx.load(document).goods
        for command, expected in re.findall(
            r"^\$ efx (.*)\n((?:(?!\$).*\n)*)", text if language == "console" else "", re.M
        ):
            result = efx_command(*arguments(command))
            assert result.exit_code in (0, 1, 3), result.stderr
            pattern = ".*".join(re.escape(" ".join(part.split())) for part in expected.split("..."))
            assert re.search(pattern, " ".join(result.stdout.split())), (command, result.stdout)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"
    assert page.parent == ROOT or page.relative_to(ROOT).as_posix() in prose(ROOT / "README.md")


def test_the_pages_that_the_code_names_exist():
    folders = ("benchmarks", "efx_verify", "examples", "solver", "specs", "tests")
    named = {
        page
        for folder in folders
        for pattern in ("*.py", "*.toml", "*.ipynb", "*.lean")
        for file in (ROOT / folder).rglob(pattern)
        for page in re.findall(r"docs/[\w/-]+\.md", file.read_text("utf-8", errors="replace"))
    }
    assert named and [page for page in named if not (ROOT / page).exists()] == []


def test_every_public_name_is_documented():
    from efx_verify import spec

    for module, page in ((efx, "python.md"), (spec, "specs.md")):
        text = (ROOT / "docs/reference" / page).read_text(encoding="utf-8")
        words = set(re.findall(r"\w+", text))
        assert set(module.__all__) <= words


def test_the_citation_names_this_release():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    citation = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\nversion: {project['version']}\n" in citation
    assert f"- name: {project['authors'][0]['name']}\n" in citation
