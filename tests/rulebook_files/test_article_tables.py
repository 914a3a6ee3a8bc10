"""The pages under docs/rulebooks name only what exists, and leave no article or default out."""

import re
import tomllib
from decimal import Decimal
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES, PRESETS = ROOT / "docs/rulebooks", ROOT / "rulebook/presets"
STATUSES = ("enforced", "recorded", "outside any software", "not built")
ARTICLE_COLUMNS = ["Article", "Subject", "Status", "Where"]

# Each table of articles by its heading: what stands before every number, and the last number.
TABLES = {
    "banja-luka": {"Articles": ("", 143)},
    "armenia": {"General Trading Rules": ("", 162), "Corporate Securities Trading Rules": ("", 5)},
    "georgia": {
        "Articles": ("", 22),
        "Annex on the specialized auction": ("", 7),
        "Annex 2": ("Annex ", 2),
        "Annex 3": ("Annex 3(", 2),
    },
    "beirut": {"Articles": ("", 194), "Continuous trading": ("194(", 16)},
}
FIRST_NUMBERS = {("beirut", "Articles"): 115, ("georgia", "Annex 2"): 2}
# Articles that amendments put between two whole numbers.
INSERTED = {
    "banja-luka": {"4a", "14a"},
    "armenia": {"7.1", "42.1", "42.2", "56.1", "129.1", "129.10"},
    "georgia": {"17¹"},
    "beirut": set(),
}

pytestmark = pytest.mark.parametrize("name", sorted(path.stem for path in PRESETS.glob("*.toml")))


def sections(name):
    parts = re.split(r"^## (.+)\n", (PAGES / f"{name}.md").read_text("utf-8"), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def table(text):
    """The header, then the rows."""
    lines = [line for line in text.splitlines() if line.startswith("|")]
    return [[cell.strip() for cell in line[1:-1].split("|")] for line in lines[:1] + lines[2:]]


def article_tables(name):
    tables = {heading: table(text) for heading, text in sections(name).items()}
    return {heading: rows[1:] for heading, rows in tables.items() if rows[:1] == [ARTICLE_COLUMNS]}


def article_rows(name):
    return [row for rows in article_tables(name).values() for row in rows]


def flatten(value, key=""):
    yield key, value
    if isinstance(value, dict):
        for part, inner in value.items():
            yield from flatten(inner, f"{key}.{part}" if key else part)
    elif isinstance(value, list):
        for index, inner in enumerate(value):
            yield from flatten(inner, f"{key}[{index}]")


def preset(name):
    text = (PRESETS / f"{name}.toml").read_text("utf-8")
    return dict(flatten(tomllib.loads(text, parse_float=Decimal)))


def spell(value):
    if isinstance(value, dict):
        if tables := [key for key, each in value.items() if isinstance(each, dict)]:
            return ", ".join(tables)
        pairs = [f"{key} = {spell(each)}" for key, each in value.items() if key != "article"]
        return ", ".join(pairs) or "offered"
    if isinstance(value, list):
        return ", ".join(map(spell, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def our_defaults(name):
    values = preset(name)
    keys = [
        f"{key}.{part}" if key else part
        for key, value in values.items()
        if isinstance(value, dict)
        for part in value.get("ours", ())
    ]
    return {key: spell(values[key]) for key in keys}


def quoted(text):
    return re.findall(r"`([^`]+)`", text)


def test_every_row_has_a_subject_and_a_status(name):
    for article, subject, status, _where in article_rows(name):
        assert subject, article
        assert status in STATUSES, article


def test_what_is_built_names_its_source_file(name):
    for article, _subject, status, where in article_rows(name):
        if status in ("enforced", "recorded"):
            assert any("/" in word for word in quoted(where)), article


def test_every_path_and_key_exists(name):
    keys = preset(name)
    for article, _subject, _status, where in article_rows(name):
        for word in quoted(where):
            exists = (ROOT / word).is_file() if "/" in word else word in keys
            assert exists, f"{article}: {word}"


def test_article_numbers_run_without_a_gap(name):
    tables = article_tables(name)
    assert list(tables) == list(TABLES[name])
    for heading, (prefix, last) in TABLES[name].items():
        numbers = []
        for article, *_rest in tables[heading]:
            ends = [
                int(re.match(rf"{re.escape(prefix)}([0-9]+)", end)[1]) for end in article.split("–")
            ]
            numbers += range(ends[0], ends[-1] + 1)
        assert numbers == sorted(numbers), heading
        first = FIRST_NUMBERS.get((name, heading), 1)
        assert set(numbers) == set(range(first, last + 1)), heading


def test_inserted_articles_are_named(name):
    assert INSERTED[name] <= {end for row in article_rows(name) for end in row[0].split("–")}


def test_our_defaults_are_those_of_the_preset(name):
    _header, *rows = table(sections(name)["Our defaults"])
    assert {key.strip("`"): value for key, value, _open_in in rows} == our_defaults(name)
    assert all(open_in for _key, _value, open_in in rows)


def test_page_has_our_readings_and_is_linked(name):
    assert "\n- " in sections(name)["Our readings"]
    assert f"({name}.md)" in (PAGES / "README.md").read_text("utf-8")
