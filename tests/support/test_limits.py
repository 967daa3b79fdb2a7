"""Past a limit, the refusal comes before the allocation: these run with 1.5 GB of address space and 60 s of CPU."""

import json
import os
import subprocess
import sys

import pytest

CALLS = [
    "ss.read('huge.csv')",
    "ss.read('tall.csv')",
    "ss.read('wide.csv')",
    "ss.read(io.StringIO('role,value,count\\nstrength,1,1000000000000'))",
    "ss.Complete(range(10**12))",
    "ss.Complete(np.broadcast_to(1.0, 10**12))",
    "ss.Complete.plan(10**12)",
    "ss.RankedSet.plan(10**5, 10**5)",
    "ss.TypeII([1], 10**30)",
    "ss.Progressive([1, 2], [10**9, 10**9])",
    "ss.Series(10**9)",
    "model.fit(**data, draws=10**12)",
    "model.fit(**data, tune=10**7)",
    "model.fit(**data, chains=10**6)",
    "model.fit(**data, sampler='direct', draws=2 * 10**6, chains=5, log_likelihood=True)",
    "model.compare(**data, resamples=10**12)",
    "fit.goodness_of_fit(resamples=10**12)",
    "fit.prior_predictive(draws=10**7)",
    "ss.study(model, truth={'scale': 1}, **data, replications=10**12)",
    "ss.study(model, truth={'scale': range(1, 10**12)}, **data)",
    "ss.study(model, truth={'strength_scale': [1] * 5000, 'stress_scale': [1] * 5000}, **data)",
]
PROGRAM = """
import io, json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (1_500_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
import numpy as np, bayes_ss as ss
model, data = ss.Model("exponential"), {"strength": ss.Complete(range(1, 21)), "stress": ss.Complete(range(1, 21))}
fit = model.fit(**data, sampler="direct")
def outcome(call):
    try:
        return repr(eval(call))
    except (ss.DataError, ss.ModelError) as error:
        return str(error)
print(json.dumps({call: outcome(call) for call in sys.argv[1:]}))
"""
WITHIN = (
    "ss.Model('weibull', system=ss.KOutOfN(500, 1000))"
    ".fit(strength=np.linspace(1, 2, 10**6), stress=[1, 1.2, 1.3], sampler='direct')"
)


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("needs Linux's limit on address space")
    folder = tmp_path_factory.mktemp("limits")
    with (folder / "huge.csv").open("wb") as file:
        file.truncate(5 * 10**9)  # sparse
    (folder / "tall.csv").write_text("strength\n" + "1\n" * 5_000_000)
    (folder / "wide.csv").write_text("strength,stress\n1,2" + "," * 20_000_000)
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run(
        [sys.executable, "-c", PROGRAM, *CALLS, WITHIN], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


def test_each_limit_is_refused_by_name(outcomes):
    assert [call for call in CALLS if "limit" not in outcomes[call] and "1,000,000" not in outcomes[call]] == []


def test_a_job_at_the_limits_fits_within_the_cap(outcomes):
    assert "4,000 independent draws" in outcomes[WITHIN]
