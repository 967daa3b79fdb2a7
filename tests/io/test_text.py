import pytest

import bayes_ss as ss
from bayes_ss.io import text


def test_what_can_be_written():
    assert text.prior(" exponential(2, lower=1e-3) ") == ss.priors.Exponential(2, 0.001)
    assert text.prior("ss.priors.LogFlat") == ss.priors.LogFlat()
    assert text.prior("Normal(-1, 2)") == ss.priors.Normal(-1, 2)
    assert text.system("2 / 4") == ss.KOutOfN(2, 4)
    assert text.system("Series(3)") == ss.Series(3)
    assert (text.loss("squared"), text.loss("Linex(-1)")) == (None, ss.Linex(-1))
    for plan in (
        ss.Progressive.plan([1, 0]),
        ss.RankedSet.plan(3, 2),
        ss.Censored.plan(4, right_at=2),
        ss.TypeII.plan(2, 5),
        ss.IntervalCensored.plan(3, [1, 2]),
        ss.GeneralizedOrder.plan(3, -1, 1),
    ):
        assert text.plan(repr(plan)) == plan


@pytest.mark.parametrize(
    "written",
    [
        "Gamma(open({path!r}, 'w'), 1)",
        "open({path!r}, 'w')",
        "Gamma(1, 1)(open({path!r}, 'w'))",
        "Gamma(9**9**9, 1)",
        "Gamma(1)",
        "Gamma('a', 1)",
        "Gamma(1e999, 1)",
        "Gamma(" + "(" * 500 + ")",
        "Gamma(**{{}})",
        "",
        "Gamma(1, 1) + (2)",
    ],
)
def test_text_is_never_evaluated(written, tmp_path):
    with pytest.raises(ss.ModelError):
        text.prior(written.format(path=str(tmp_path / "made")))
    assert not list(tmp_path.iterdir())
