"""Study files with formulas."""

import pytest

import bayes_ss as ss
from bayes_ss.studies import config

STUDY = """
family = "normal"
formula = "strength ~ heat"
at = { heat = 50 }
stress = "Complete.plan(5)"
strength = { plan = "Complete.plan(4)", given = { heat = [20, 20, 80, 80] } }
"""


def test_a_formula_and_the_table_of_its_plan(tmp_path):
    (path := tmp_path / "study.toml").write_text(STUDY)
    (entry,) = config.load(path)
    assert entry.model == ss.Model("normal", formula="strength ~ heat", at={"heat": 50})
    assert repr(entry.arguments["strength"]) == repr(ss.Complete.plan(4).given({"heat": [20, 20, 80, 80]}))
    path.write_text(STUDY.replace("given", "table"))
    with pytest.raises(ss.ModelError, match="has the keys plan, table"):
        config.load(path)
