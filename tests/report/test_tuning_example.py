import runpy
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[2] / "examples" / "tuning.py"


def test_the_winner_is_judged_on_other_networks(tmp_path):
    pytest.importorskip("optuna")
    example = runpy.run_path(str(EXAMPLE))
    winner = example["tune"](["case57"], trials=4)
    assert winner == example["tune"](["case57"], trials=4) and winner["cuts.selector"] == "hybrid"
    (verdict,) = example["judge"](winner, ["case39", "case89pegase"], tmp_path).verdicts
    assert verdict.startswith("tuned ") and "work ratio" in verdict and "over 2 networks" in verdict
