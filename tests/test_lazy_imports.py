import subprocess
import sys

import pytest

HEAVY = {"pymc", "pytensor", "nutpie", "arviz", "pandas", "matplotlib", "xarray", "jinja2", "scipy.stats"}
FIT = (
    "fit = ss.Model('weibull').fit(**ss.datasets.load('bearings'), sampler='direct'); fit.estimate(); fit.diagnostics()"
)


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import bayes_ss.cli", HEAVY | {"scipy.special"}),
        (f"{FIT}; repr(fit); repr(ss.assess(**fit.data, target=0.9))", HEAVY),
        (f"{FIT}; fit.report('report.html', resamples=20)", {"pymc", "pytensor", "arviz", "xarray"}),
        (f"{FIT}; repr(fit); fit.summary(); fit.idata", {"pymc", "pytensor"}),
    ],
)
def test_nothing_heavy_loads_before_it_is_needed(code, absent, tmp_path):
    code = code.replace("'report.html'", repr(str(tmp_path / "report.html")))
    program = f"import sys, bayes_ss as ss; {code}; print(*sys.modules)"
    assert not absent & set(
        subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    )
