"""The manual points only at what exists."""

import re

import pytest
from docs.manual import PAGES, ROOT, names, prose, read, sections

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def anchors(page):
    """As GitHub makes them."""
    return {re.sub(r"[^\w -]", "", name.lower()).replace(" ", "-") for name in sections(read(page))}


@each_page
def test_every_internal_link_resolves(page):
    for link in re.findall(r"\]\((?!https://)([^)]+)\)", prose(read(page))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.is_file(), link
        assert not anchor or anchor in anchors(target), link


@each_page
def test_every_file_of_the_repository_that_is_named_exists(page):
    named = re.compile(r"[\w.]+/[\w/.-]+\.(py|sql|toml|json|txt)")
    paths = [name for name in names(prose(read(page))) if named.fullmatch(name)]
    ours = [path for path in paths if (ROOT / path.split("/")[0]).is_dir()]
    assert [path for path in ours if not (ROOT / path).exists()] == []
