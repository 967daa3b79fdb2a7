import os
import re
import shutil

import pytest
from examples import CARBON, FLUID, KNOWN, LOMAX, MULTI, STEEL, direct, simulate
from parts import EVERYDAY

import bayes_ss as ss

TITLE = "<script>document.title='run'</script> $x$ {{ 7 * 7 }} " + "W" * 60


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    with pytest.warns(ss.FitWarning):
        short = KNOWN.fit(**STEEL, draws=20, tune=20, random_seed=1)
    fits = {
        "good": direct(ss.Model("weibull"), simulate("weibull", "censored", 90)),
        "few records": direct(MULTI, FLUID),
        "wrong family": direct(LOMAX, CARBON),
        "bad sampling": short,
    }
    result = ss.assess(**EVERYDAY, target=0.9, random_seed=1)
    return {
        name: (fit, fit.report(folder / f"{name}.html", title=TITLE, unit="<i>kN", resamples=200))
        for name, fit in fits.items()
    } | {"assessment": (result, result.report(folder / "assessment.html", title=TITLE, unit="<i>kN"))}


def top(path):
    return re.search("<header>(.*)</header>", path.read_text(), re.S)[1]


def test_it_opens_with_the_answer_the_bound_and_one_line_of_checks(pages):
    fit, path = pages["good"]
    bound, _, mean, lower, upper = map(float, re.findall(r"0\.\d+", top(path))[:5])
    assert mean == pytest.approx(fit.estimate(), abs=5e-4)
    assert lower <= fit.interval()[0] < lower + 0.01 and upper - 0.01 < fit.interval()[1] <= upper
    assert 0 <= fit.interval(kind="lower")[0] - bound < 1e-3 and lower <= bound
    assert re.findall('<li class="(.*?)"', top(path)) == ["good"]
    assert "banner" not in top(path)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("wrong family", "Do not rely.*on fit"),
        ("bad sampling", "Do not rely.*on sampling"),
        ("few records", "cautions.*R hangs on the prior"),
    ],
)
def test_a_doubtful_fit_looks_it_at_the_top(pages, name, message):
    assert re.search(message, top(pages[name][1]), re.S)


def test_it_holds_what_reproduces_it_and_leaves_no_figures_open(pages):
    from matplotlib import pyplot

    text = pages["bad sampling"][1].read_text()
    for part in (
        "NUTS (nutpie)",
        "draws=20",
        "1 for the fit",
        f"bayes_ss {ss.__version__}",
        "Gamma(0.5, 0.5)",
        "UMVUE",
        "140",
    ):
        assert part in text
    assert text.count("data:image/png") == 8
    assert not pyplot.get_fignums()


def test_with_a_target_the_verdict_is_the_first_line(pages, tmp_path):
    result, path = pages["assessment"]
    assert re.match(r"\s*<p[^>]*>Demonstrated: R ≥ 0.9 .*times 1\.", top(path))
    missed = top(result.fit().report(tmp_path / "a.html", target=0.995, resamples=20))
    factor = float(re.match(r"\s*<p[^>]*>Not demonstrated.*stress times ([\d.]+)\. ", missed)[1])
    assert 0.95 <= result.fit().at(stress_factor=factor).probability(0.995) < 0.96


@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    if program is None:
        pytest.skip("no Chromium on the PATH, and CHROMIUM is not set")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])


@pytest.mark.parametrize("width", [360, 1280])
@pytest.mark.parametrize("name", ["good", "wrong family", "assessment"])
@pytest.mark.slow
def test_in_a_browser(pages, browser, name, width):
    page, requests, path = browser.new_page(viewport={"width": width, "height": 800}), [], pages[name][1]
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    assert page.title() == page.inner_text("h1") == TITLE
    assert page.locator("script, i").count() == 0
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate(
        "[document.documentElement, ...document.querySelectorAll('.scroll')].every(e => e.scrollWidth <= e.clientWidth)"
    )
    if name == "wrong family":
        assert page.locator(".banner.bad").bounding_box()["y"] < 400
    assert 3 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 7
