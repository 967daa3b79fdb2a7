"""Tables and plots for print: labels, LaTeX, lost cells, and the real-data table."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from examples import DESIGNS, SCHEMES, direct, plan
from hypothesis import given, settings
from hypothesis import strategies as st
from parts import EVERYDAY, X, Y
from pytest import approx
from scipy import stats

import bayes_ss as ss
from bayes_ss.cli import main
from bayes_ss.studies.plan_names import short_name

MODEL = ss.Model(strength="exponential", stress=0.5)
PLANS = {"Early": ss.Progressive.plan([5, 0, 0, 0, 0]), "Late": ss.Progressive.plan([0, 0, 0, 0, 5])}
PRIORS = {"vague": {"scale": ss.priors.InverseGamma(1, 1)}, "tight": {"scale": ss.priors.InverseGamma(9, 9)}}
QUICK = {"replications": 40, "draws": 100, "random_seed": 1}


@pytest.fixture(scope="module")
def table():
    methods = ["mle", "exact", "bayes_hdi"]
    return ss.study(MODEL, truth={"scale": [1, 3]}, strength=PLANS, priors=PRIORS, methods=methods, **QUICK)


@pytest.fixture(scope="module")
def lossy():
    plans = {"Short": ss.Censored.plan(5, right_at=0.2), "Long": ss.Censored.plan(5, right_at=9)}
    with pytest.warns(ss.FitWarning, match="mle at strength Short"):
        return ss.study(MODEL, truth={"scale": 1}, strength=plans, methods="mle", **QUICK)


def body(latex):
    rows = latex.split("\\midrule\n")[1].split("\\bottomrule")[0].splitlines()
    return [[cell.strip() for cell in row.removesuffix("\\\\").split(" & ")] for row in rows if row.endswith("\\\\")]


def number(cell):
    return float(re.sub(r"\{\\times\}10\^\{(.*?)\}", r"e\1", cell).strip("$"))


def test_labels_change_no_figure(table):
    plain = ss.study(MODEL, truth={"scale": 3}, strength=list(PLANS.values()), methods="mle", **QUICK)
    assert plain["mse"].tolist() == table.loc[("vague", 3.0, list(PLANS), "mle"), "mse"].tolist()
    assert [row[0] for row in body(ss.studies.to_latex(plain))] == ["(5, 0{*}4)", "(0{*}4, 5)"]


def test_equal_labels_go_together_and_are_printed_once():
    strength = {"Small": ss.Complete.plan(3), "Large": ss.Complete.plan(30)}
    options = {"truth": {"scale": 1}, "methods": "mle", **QUICK}
    both = ss.study(ss.Model("exponential"), strength=strength, stress=dict(reversed(strength.items())), **options)
    assert list(both.index) == [("Small", "Small", "mle"), ("Large", "Large", "mle")]
    assert ss.studies.to_latex(both).count("Small") == 1


def test_every_plan_has_a_short_name_of_its_own():
    plans = [plan(design, "weibull", (3, 4), n) for design in DESIGNS + SCHEMES for n in (3, 6)]
    plans += [ss.Hybrid.plan(5, 10, 1, stop) for stop in ("first", "last")]
    plans += [ss.Truncated.plan(ss.Complete.plan(4), lower=2), ss.PassFail.plan([1, 2], 5), ss.Summary.plan(4)]
    plans += [ss.Complete.plan(2).given({"heat": [1, 2]}), ss.Censored([1, 2], right=[0, 1]).design]
    names = {short_name(repr(each)) for each in plans}
    assert len(names) == len(plans)
    assert not [name for name in names if "plan(" in name or "None" in name or "<" in name]


def test_methods_go_across_the_page_with_each_figure_in_its_place(table):
    latex = ss.studies.to_latex(table[["bias", "coverage"]], across="method", names={"mle": r"$\hat R$"})
    groups = re.findall(r"multicolumn\{(\d)\}\{c\}\{(.*?)\}", latex)
    assert groups == [("1", r"$\hat R$"), ("2", "exact"), ("2", r"bayes\_hdi, vague"), ("2", r"bayes\_hdi, tight")]
    rows = body(latex)
    assert [row[:2] for row in rows] == [["1", "Early"], ["", "Late"], ["3", "Early"], ["", "Late"]]
    expected = table.loc[("tight", 3.0, "Late", "bayes_hdi"), ["bias", "coverage"]].tolist()
    assert [number(cell) for cell in rows[-1][-2:]] == approx(expected, abs=1e-4)


def test_a_method_that_ignores_the_prior_is_printed_once_in_a_cell(table):
    latex = ss.studies.to_latex(table)
    assert (latex.count("mle"), latex.count("exact"), latex.count("tight")) == (4, 4, 4)


def test_a_lost_cell_is_marked_in_every_output(lossy):
    assert lossy["note"].str.startswith("lost").tolist() == [True, False]
    chosen = lossy[["bias", "mse"]]
    for part in (lossy, chosen, chosen.round(3), lossy["bias"], chosen.xs("mle", level="method"), lossy.reset_index()):
        assert ["dagger" in " ".join(row) for row in body(ss.studies.to_latex(part))] == [True, False]
        assert ["replications" in row for row in ss.studies.to_csv(part).splitlines()[1:]] == [True, False]
    assert "dagger" in body(ss.studies.to_latex(chosen, across="method"))[0][1]
    assert "dagger" not in ss.studies.to_latex(chosen.loc["Long"])
    (ring,) = (line for line in ss.studies.plot(lossy)[0].lines if "lost" in line.get_label())
    assert ring.get_ydata().tolist() == [lossy["bias"].iloc[0]]


def test_a_study_file_takes_labels_and_marks_its_losses(tmp_path, capsys):
    path = tmp_path / "study.toml"
    path.write_text(
        'strength_family = "exponential"\nload = 0.5\ntruth = { scale = 1 }\nmethods = "mle"\nreplications = 40\n'
        'random_seed = 1\n[strength]\nShort = "Progressive.plan([2, 0, 2], limit=0.1)"\n'
        "Long = \"Hybrid.plan(3, 7, 0.1, stop='last')\"\n"
    )
    assert main(["study", str(path), "--latex", str(tmp_path / "table.tex")]) == 0
    lines = {line.split()[0]: line for line in capsys.readouterr().out.splitlines() if line}
    assert "*" in lines["Short"] and "*" not in lines["Long"] and "5%" in lines["*"]
    assert "dagger" in (tmp_path / "table.tex").read_text()


def test_cells_that_share_a_true_r_stand_apart(table):
    axes = ss.studies.plot(table)[0].figure.axes
    assert len(axes) == 4
    (mse,) = ss.studies.plot(table, measures="mse")
    points = np.vstack([bars.lines[0].get_xydata() for bars in mse.containers])
    assert len(set(points[:, 0])) == len(points) == 16
    assert set(points[:, 1]) == set(table["mse"])


@pytest.fixture(scope="module")
def every_table(table, lossy):
    fit = direct(ss.Model("normal"), EVERYDAY, 250)
    result = ss.assess(**EVERYDAY, draws=250, random_seed=1)
    question = {"truth": {"scale": 9}, "target": 0.8, "replications": 20, "random_seed": 1}
    return [
        table,
        lossy,
        fit.compare(resamples=50, random_seed=1),
        fit.summary(),
        fit.goodness_of_fit(resamples=20, random_seed=1),
        result.checks,
        result.families,
        ss.compare_models({"λ & β": fit}),
        ss.compare_families(**EVERYDAY, families=["weibull", "lomax", "pareto"], resamples=20, random_seed=1),
        ss.assurance(MODEL, strength=[5, ss.TypeII.plan(5, 9)], **question),
    ]


def test_every_table_has_a_row_of_latex_for_each_of_its_own(every_table):
    for each in every_table[1:]:
        latex = ss.studies.to_latex(each)
        assert len(body(latex)) == len(each) and len({len(row) for row in body(latex)}) == 1
        assert "plan(" not in latex and "nan" not in latex


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_latex_compiles_every_table(every_table, tmp_path):
    tables = [
        *map(ss.studies.to_latex, every_table),
        *(ss.studies.to_latex(x, across="method") for x in every_table[:3]),
    ]
    document = "\n\n".join(
        [r"\documentclass{article}\usepackage{booktabs}\begin{document}", *tables, r"\end{document}"]
    )
    (tmp_path / "all.tex").write_text(document, encoding="utf-8")
    run = subprocess.run(["pdflatex", "-interaction=nonstopmode", "all.tex"], cwd=tmp_path, capture_output=True)
    assert run.returncode == 0, run.stdout[-2000:]


def test_an_r_beside_larger_numbers_is_not_rounded_to_one(every_table):
    means = every_table[3][["mean"]]
    assert 1 - number(body(ss.studies.to_latex(means))[0][1]) == approx(1 - means.loc["R", "mean"], rel=0.051)


def test_a_bound_near_one_keeps_its_digits_and_is_rounded_outwards():
    methods = ss.Model(strength="normal", stress=2).compare(strength=X, methods="exact")
    printed = body(ss.studies.to_latex(methods[["lower"]]))[0][1]
    exact = methods.attrs["failure_probability"]["exact"][1]
    assert exact <= number(printed.replace("1 - ", "")) < 1.01 * exact


@settings(max_examples=50, deadline=None, derandomize=True)
@given(
    st.lists(st.floats(-1e12, 1e12, allow_subnormal=False).filter(lambda x: not 0.9999 < x < 1), min_size=1, max_size=4)
)
def test_every_number_keeps_two_digits(values):
    import pandas as pd

    printed = [number(row[0]) for row in body(ss.studies.to_latex(pd.DataFrame({"x": values})))]
    assert printed == approx(values, rel=0.051, abs=0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda table: ss.studies.to_latex([1, 2]), "DataFrame"),
        (lambda table: ss.studies.to_latex(table, across="methods"), "Did you mean 'method'"),
        (lambda table: ss.studies.to_latex(table.droplevel("strength"), across="method"), "same index"),
        (lambda table: ss.studies.to_latex(table[[]]), "empty"),
        (lambda table: ss.studies.plot(table[["bias"]]), "true_R"),
        (lambda table: ss.compare_families(strength=X, families=["wiebull"]), "Did you mean 'weibull'"),
        (lambda table: ss.compare_families(strength=X, families=[3]), "nothing to fit"),
    ],
)
def test_refusals(table, call, message):
    with pytest.raises(ss.ModelError, match=message):
        call(table)


def test_the_real_data_table_has_scipys_figures_and_lilliefors_p_value():
    table = ss.compare_families(strength=X, stress=Y, families=["normal", "weibull"], resamples=2000, random_seed=1)
    shape, _, scale = stats.weibull_min.fit(Y, floc=0)
    law = stats.weibull_min(shape, scale=scale)
    loglik = law.logpdf(Y).sum()
    expected = [shape, scale, loglik, 4 - 2 * loglik, 2 * np.log(len(Y)) - 2 * loglik, stats.kstest(Y, law.cdf)[0]]
    row = table.loc[("stress", "weibull")]
    assert row[["shape", "scale", "loglik", "aic", "bic", "ks"]].tolist() == approx(expected, rel=1e-4)
    z = np.sort(stats.zscore(np.random.default_rng(2).normal(size=(4000, len(Y))), axis=1))
    gaps = np.abs(stats.norm.cdf(z) - (np.arange(len(Y)) + 0.5) / len(Y)).max(1) + 0.5 / len(Y)
    ks, p_value = table.loc[("stress", "normal"), ["ks", "p_value"]]
    assert p_value == approx(np.mean(gaps >= ks), abs=4.5 * 0.5 * np.hypot(2000**-0.5, 4000**-0.5))


def test_a_family_that_cannot_be_fitted_keeps_its_row():
    table = ss.compare_families(stress=[-1, 0.5, 2, 3], families=["weibull", "normal"], resamples=20, random_seed=1)
    assert table["aic"].isna().tolist() == [True, False]
    assert "stress[0] is -1" in table["note"].iloc[0]
