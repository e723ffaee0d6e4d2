from importlib import import_module

import pytest

from calculations.moved import MOVED


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_an_old_path_gives_the_same_module_as_the_new_one(old, new):
    module = import_module(f"calculations.{old}")
    assert module is import_module(f"calculations.{new}")
    assert module.__spec__.name == f"calculations.{new}"


def test_a_path_that_never_existed_does_not_import():
    with pytest.raises(ModuleNotFoundError):
        import_module("calculations.engine.nothing")
