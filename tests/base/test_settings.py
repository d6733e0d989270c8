from dataclasses import dataclass

import pytest

from mistara import SettingsError
from mistara.base.settings import build


@dataclass(frozen=True)
class Source:
    name: str
    share: float = 1.0
    size: tuple[int, int] = (1, 1)


@dataclass(frozen=True)
class Recipe:
    sources: tuple[Source, ...] = ()
    spare: Source | None = None


def test_tables_and_lists_become_frozen_data_and_a_name_need_not_be_unicode():
    table = {"sources": [{"name": "a\udcff", "share": 2, "size": [3, 4]}], "spare": None}
    assert repr(build(Recipe, table, "file")) == repr(Recipe((Source("a\udcff", 2.0, (3, 4)),)))


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        ({"nmae": "a"}, "unknown key spare.nmae; the nearest is spare.name"),
        ({}, "the key spare.name is missing"),
        ({"name": 1}, "spare.name is 1, and must be a string"),
        ({"name": "a", "share": "2"}, "spare.share is '2', and must be a number"),
        ({"name": "a", "share": True}, "spare.share is True, and must be a number"),
        ({"name": "a", "share": float("nan")}, "spare.share is too large, or not a number"),
        ({"name": "a", "size": [1]}, "spare.size has too few items"),
        ({"name": "a", "size": [1, 2.5]}, "spare.size is 2.5, and must be a whole number"),
        ({"name": "a", "size": [1, 10**30]}, "spare.size is too large, or not a number"),
        (3, "spare is 3, and must be a table of keys and values"),
    ],
)
def test_a_wrong_value_is_named_with_its_file(source, complaint):
    with pytest.raises(SettingsError) as caught:
        build(Recipe, {"spare": source}, "file")
    assert str(caught.value) == f"file: {complaint}"
