import inspect
import pickle

import pytest

import funtop
from funtop import FuntopError

ENTRIES = [name for name in funtop.__all__ if inspect.isfunction(getattr(funtop, name))]


@pytest.mark.parametrize("name", ENTRIES)
def test_every_entry_point_names_a_keyword_that_it_lacks(name):
    entry = getattr(funtop, name)
    with pytest.raises(FuntopError, match=f"funtop.{name} has no keyword 'colour'") as refusal:
        entry(colour=1)
    assert isinstance(refusal.value, TypeError)
    assert "keywords" not in inspect.signature(entry).parameters
    assert pickle.loads(pickle.dumps(entry)) is entry


@pytest.mark.parametrize(
    ("name", "keyword", "remedy"),
    [
        ("critical_points", "epsilon", "Drop it. It takes f, domain, "),
        ("merge_tree", "strategy", "Drop it"),
        ("approximate", "window", "Drop it"),
        ("rank_invariant", "window", "Drop it"),
        ("persistence", "superlevels", "Did you mean superlevel"),
    ],
)
def test_the_remedy(name, keyword, remedy):
    with pytest.raises(FuntopError, match=f"'{keyword}'. {remedy}"):
        getattr(funtop, name)("x", [(0, 1)], **{keyword: 1})


def test_an_epsilon_by_position_is_refused_too():
    with pytest.raises(FuntopError, match=r"f, domain by position, and has no use for 0\.01"):
        funtop.critical_points("x", [(0, 1)], 0.01)
