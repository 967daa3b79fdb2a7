import io
import re
import sys

import pytest

import bayes_ss as ss
from bayes_ss.classical import bootstrap
from bayes_ss.inference.mcmc import template
from bayes_ss.support import progress

APART = {
    "strength": [9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2, 10.6, 11.5],
    "stress": [4.9, 4.2, 5.8, 4.4, 5.3, 4.7, 5.1, 6.2, 3.9, 5.0],
}
NORMAL, MIXED = ss.Model("normal"), ss.Model(strength="weibull", stress="gumbel")


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown(work, monkeypatch, screen=Terminal):
    """The labels that the work showed. It must have cleared them."""
    monkeypatch.setattr(progress, "_PATIENCE", 0)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(sys, "stderr", screen := screen())
    work()
    assert not screen.getvalue().rstrip("\r").rsplit("\r", 1)[-1].strip()
    return set(re.findall(r"\r([A-Z][\w ]+)", screen.getvalue()))


def direct():
    return MIXED.fit(**APART, sampler="direct", random_seed=1)


@pytest.mark.parametrize(
    ("label", "work"),
    [
        ("Resampling", lambda: NORMAL.compare(**APART, resamples=20_000)),
        ("Testing the fit", lambda: direct().goodness_of_fit(resamples=20_000)),
        ("Fitting the families", lambda: ss.assess(**APART)),
        ("Pairing the families", lambda: str(ss.assess(**APART, families=["normal", "lognormal"]))),
        ("Computing R", direct),
        ("Drawing the report", lambda: direct().report("report.html", resamples=20)),
    ],
)
def test_slow_work_shows_a_bar(label, work, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert label in shown(work, monkeypatch)


def test_none_shows_in_a_file_or_within_a_study(monkeypatch):
    truth, plan = {"shape": 3, "scale": 9, "mu": 3, "sigma": 1}, ss.Complete.plan(9)

    def study():
        ss.study(MIXED, truth=truth, strength=plan, stress=plan, methods="bayes_eti", replications=3, progressbar=False)

    assert not shown(direct, monkeypatch, io.StringIO)
    assert not shown(study, monkeypatch)


def test_progressbar_false_silences_the_direct_sampler_too(monkeypatch):
    assert not shown(lambda: MIXED.fit(**APART, sampler="direct", progressbar=False), monkeypatch)


@pytest.mark.parametrize(("progressbar", "labels"), [(None, {"Compiling the model for MCMC"}), (False, set())])
def test_compiling_is_announced_and_cleared_on_an_interrupt(progressbar, labels, monkeypatch):
    def interrupted(self):
        raise KeyboardInterrupt

    def work():
        with pytest.raises(KeyboardInterrupt):
            NORMAL.fit(**APART, progressbar=progressbar)

    monkeypatch.setenv("BAYES_SS_CACHE", "")
    monkeypatch.setattr(template, "_templates", type(template._templates)())
    monkeypatch.setattr(template.Template, "model", property(interrupted))
    assert shown(work, monkeypatch) == labels


def test_a_bar_is_cleared_on_an_interrupt(monkeypatch):
    def interrupted(*args):
        yield next(refits(*args))
        raise KeyboardInterrupt

    def work():
        with pytest.raises(KeyboardInterrupt):
            NORMAL.compare(**APART, resamples=20_000)

    refits = bootstrap.refits
    monkeypatch.setattr(bootstrap, "refits", interrupted)
    assert shown(work, monkeypatch) == {"Resampling"}
    assert "Resampling:  50%" in sys.stderr.getvalue()
