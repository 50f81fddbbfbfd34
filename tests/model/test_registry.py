import pytest

from vintagecast.model.errors import ModelError
from vintagecast.model.registry import KINDS, forecaster_class


def test_every_kind_loads_a_class_of_its_own():
    assert len({forecaster_class(kind) for kind in KINDS}) == len(KINDS)


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        ("umidas", 'did you mean "u-midas"'),
        ("no_such_module:Model", "put it beside the study file"),
        ("pathlib:Missing", "cannot load"),
        ("pathlib:Path", "must be a subclass"),
        (":Model", "package.module:Class"),
        ("./mine.py:Model", "package.module:Class"),
        ("vintagecast.model.forecaster:Forecaster", "must define fit"),
    ],
)
def test_a_wrong_kind_is_named_with_the_remedy(kind, message):
    with pytest.raises(ModelError, match=message):
        forecaster_class(kind)


def test_a_fault_in_the_user_s_module_is_placed(tmp_path, monkeypatch):
    (tmp_path / "faulty_model.py").write_text("size = 1\nsize = undefined\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ModelError, match=r"faulty_model\.py, line 2: NameError"):
        forecaster_class("faulty_model:Model")
