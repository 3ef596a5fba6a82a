"""The manual points only at what exists."""

import re

import pytest
from docs.manual import PAGES, ROOT, SOURCE_FOLDERS, headings, names, prose, read

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def anchors(page):
    """As GitHub makes them."""
    return [re.sub(r"[^\w -]", "", name.lower()).replace(" ", "-") for name in headings(read(page))]


@each_page
def test_every_internal_link_resolves(page):
    for link in re.findall(r"\]\((?!https://)([^)]+)\)", prose(read(page))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.is_file(), link
        # Of two headings alike, a link would find only the first.
        assert not anchor or anchors(target).count(anchor) == 1, link


def test_every_page_that_the_code_cites_exists():
    cited = {
        (str(path.relative_to(ROOT)), page, anchor)
        for folder in (*SOURCE_FOLDERS, "benchmarks", "tests")
        for path in (ROOT / folder).rglob("*")
        if path.suffix in (".py", ".sql", ".toml", ".html")
        for page, anchor in re.findall(r"\bdocs/([\w-]+\.md)(?:#([\w-]+))?", read(path))
    }
    assert cited
    for path, page, anchor in cited:
        assert ROOT / "docs" / page in PAGES, path
        assert not anchor or anchor in anchors(ROOT / "docs" / page), path


@each_page
def test_every_file_of_the_repository_that_is_named_exists(page):
    named = re.compile(r"[\w.]+/[\w/.-]+\.(py|sql|toml|json|txt)")
    paths = [name for name in names(prose(read(page))) if named.fullmatch(name)]
    ours = [path for path in paths if (ROOT / path.split("/")[0]).is_dir()]
    assert [path for path in ours if not (ROOT / path).exists()] == []
