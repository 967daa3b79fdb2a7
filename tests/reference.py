"""The families again, in SciPy and mpmath. Nothing here uses the package, so it can judge it."""

import mpmath as mp
import numpy as np
from scipy import stats

PARAMETERS = {
    "pareto": ("shape", "scale"),
    "lomax": ("shape", "scale"),
    "exp_pareto": ("power", "shape"),
    "exponential": ("scale",),
    "weibull": ("shape", "scale"),
    "gamma": ("shape", "scale"),
    "normal": ("mu", "sigma"),
    "lognormal": ("mu", "sigma"),
    "gumbel": ("mu", "sigma"),
    "gumbel_min": ("mu", "sigma"),
    "logistic": ("mu", "sigma"),
    "loglogistic": ("shape", "scale"),
    "frechet": ("shape", "scale"),
    "weibull3": ("shape", "scale", "threshold"),
    "gev": ("mu", "sigma", "xi"),
}
REAL = ("normal", "gumbel", "gumbel_min", "logistic", "weibull3", "gev")
#: Ordinary parameters of the three-parameter families, which small samples often leave without a maximum.
THREE = {"weibull3": (3.0, 4.0, 1.0), "gev": (1.0, 1.5, -0.2)}
FAMILIES = [name for name in PARAMETERS if name not in THREE]
LATER = 10_000  # seeds of `random_pair` below this draw on the first eight families alone


class ExpPareto:
    """log(1 + X) is an exponentiated exponential."""

    def __init__(self, power, shape):
        self.law = stats.exponweib(power, 1, scale=1 / shape)

    def logpdf(self, x):
        return self.law.logpdf(np.log1p(x)) - np.log1p(x)

    def __getattr__(self, name):
        function = getattr(self.law, name)
        return (lambda p: np.expm1(function(p))) if name in ("ppf", "isf") else lambda x: function(np.log1p(x))


def scipy_law(family, *params):
    return {
        "pareto": lambda shape, scale: stats.pareto(shape, scale=scale),
        "lomax": lambda shape, scale: stats.lomax(shape, scale=scale),
        "exp_pareto": ExpPareto,
        "exponential": lambda scale: stats.expon(scale=scale),
        "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
        "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
        "normal": stats.norm,
        "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
        "gumbel": stats.gumbel_r,
        "gumbel_min": stats.gumbel_l,
        "logistic": stats.logistic,
        "loglogistic": lambda shape, scale: stats.fisk(shape, scale=scale),
        "frechet": lambda shape, scale: stats.invweibull(shape, scale=scale),
        "weibull3": lambda shape, scale, threshold: stats.weibull_min(shape, threshold, scale),
        "gev": lambda mu, sigma, xi: stats.genextreme(-xi, mu, sigma),
    }[family](*params)


def _complement(log_p):
    """1 - exp(log_p), without asking mpmath for the exponential of an astronomical number."""
    return mp.mpf(1) if log_p < -1e4 else -mp.expm1(log_p)


def _exp(t):
    return mp.mpf(0) if t < -1e6 else mp.exp(t)


def exact(family, params, x):
    """f, F and S in mpmath."""
    if family == "weibull3":
        return exact("weibull", params[:2], mp.mpf(x) - mp.mpf(float(params[2])))
    if family == "gev":
        mu, sigma, xi = (mp.mpf(float(p)) for p in params)
        if (bent := xi * (x - mu) / sigma) <= -1:
            return mp.mpf(0), mp.mpf(xi < 0), mp.mpf(xi > 0)
        density, cdf, sf = exact("gumbel", (0, 1), mp.log1p(bent) / xi if xi else (x - mu) / sigma)
        return density / sigma / (1 + bent), cdf, sf
    x, (a, b) = mp.mpf(x), [mp.mpf(float(p)) for p in (params[0], params[-1])]
    if family not in REAL and x <= (b if family == "pareto" else 0):
        return mp.mpf(0), mp.mpf(0), mp.mpf(1)
    if family in ("normal", "lognormal"):
        z = max(min(((x if family == "normal" else mp.log(x)) - a) / b, 1e4), -1e4)
        return mp.npdf(z) / b / (1 if family == "normal" else x), mp.ncdf(z), mp.ncdf(-z)
    if family in ("gumbel", "gumbel_min", "logistic", "loglogistic", "frechet"):
        z, slope = ((x - a) / b, 1 / b) if family in REAL else (a * mp.log(x / b), a / x)
        odds = mp.exp(max(min(z, 1e5), -1e5))
        if "logistic" in family:
            return slope * odds / (1 + odds) ** 2, odds / (1 + odds), 1 / (1 + odds)
        depth = odds if family == "gumbel_min" else 1 / odds
        tails = _exp(-depth), _complement(-depth)
        return slope * depth * tails[0], *(tails[::-1] if family == "gumbel_min" else tails)
    if family == "gamma":
        z = x / b
        front = _exp(a * mp.log(z) - z - mp.loggamma(a))
        if z < a + 1:
            cdf = front * mp.hyp1f1(1, a + 1, z, maxterms=10**6) / a if front else front
            return front / x, cdf, 1 - cdf
        sf = mp.gammainc(a, z, regularized=True) if front else front
        return front / x, 1 - sf, sf
    if family == "exp_pareto":
        depth = b * mp.log1p(x)
        log_base = mp.log(-mp.expm1(-depth)) if depth < 1 else mp.log1p(-_exp(-depth))
        return a * b * _exp((a - 1) * log_base - depth) / (1 + x), _exp(a * log_base), _complement(a * log_base)
    hazard, rate = {
        "pareto": lambda: (a * mp.log(x / b), a / x),
        "lomax": lambda: (a * mp.log1p(x / b), a / (b + x)),
        "exponential": lambda: (x / b, 1 / b),
        "weibull": lambda: ((x / b) ** a, a * (x / b) ** a / x),
    }[family]()
    return rate * _exp(-hazard), _complement(-hazard), _exp(-hazard)


@np.errstate(all="ignore")
def exact_failure(strength, stress, k=1, n=1):
    """1 - R for two (family, parameters) pairs: the integral over the stress, cut at both laws' quantiles."""
    tails = stats.norm.sf([0, 1, 2, 3, 4.5, 6, 8, 11, 15])
    laws = [scipy_law(family, *params) for family, params in (strength, stress)]
    ours, theirs = (np.concatenate([law.ppf(tails), law.isf(tails)]) for law in laws)
    system = laws[0].ppf(stats.beta(n - k + 1, k).ppf(stats.norm.cdf([-6, -4, -2, 0, 2, 4, 6]))) if n > 1 else []
    cuts = np.concatenate([ours, theirs, system, [law[1][-1] for law in (strength, stress) if law[0] == "pareto"]])
    for law, (_, params) in zip(laws, (strength, stress), strict=True):
        if len(params) == 3:  # a density may be infinite at an end, and a tail reach over many powers of ten
            closer = 10.0 ** -np.arange(1, 50, 1.0)
            cuts = np.concatenate([cuts, law.support(), law.ppf(closer), law.isf(closer)])
    cuts = cuts[np.isfinite(cuts)]

    def integrand(x):
        density = exact(*stress, x)[0]
        if not density:
            return density
        _, cdf, sf = exact(*strength, x)
        if k == n:
            return density * (_complement(n * mp.log1p(-cdf)) if sf > 1e-10 else 1 - sf**n)
        return density * (cdf**n if k == 1 else mp.betainc(n - k + 1, k, 0, cdf, regularized=True))

    def integrate(function, edges):
        # mpmath's tolerance is absolute, so a first pass finds the size of the answer.
        size = mp.quad(function, edges, method="gauss-legendre", maxdegree=1) or 1
        return size * mp.quad(lambda t: function(t) / size / 1e8, edges, method="gauss-legendre", maxdegree=6) * 1e8

    with mp.workdps(20):
        if strength[0] in REAL and stress[0] in REAL:
            return float(integrate(integrand, sorted(set(cuts))))
        logs = [mp.log(x) for x in sorted(set(cuts[cuts > 0]))] or [mp.mpf(0)]
        steps = [4**j for j in range(7)]
        filled = [t for t in range(-60, 60, 4) if logs[0] < t < logs[-1]]
        edges = sorted([*logs, *filled, *(logs[0] - s for s in steps), *(logs[-1] + s for s in steps)])
        return float(integrate(lambda t: integrand(mp.exp(t)) * mp.exp(t), edges))


def random_pair(seed, families=None):
    """A pair of laws and a system. Widths and locations differ by orders of magnitude, and 1 - R reaches 1e-14."""
    rng = np.random.default_rng(seed)

    def wide(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def law(family, centre):
        shape = wide(0.1, 1000)
        return family, {
            "pareto": (shape, centre),
            "lomax": (shape, centre * shape),
            "exp_pareto": (wide(0.1, 1000), min(max(1 / np.log1p(centre), 0.1), 1000)),
            "exponential": (centre,),
            "weibull": (shape, centre),
            "gamma": (shape, centre / shape),
            "normal": (centre, centre * wide(1e-5, 3)),
            "lognormal": (np.log(centre), wide(1e-4, 5)),
            "loglogistic": (shape, centre),
            "frechet": (shape, centre),
        }.get(family) or {
            "weibull3": lambda scale: (wide(1, 100), scale, centre - scale),
            "gev": lambda sigma: (centre, sigma, rng.uniform(-1, 1)),
        }.get(family, lambda sigma: (centre, sigma))(centre * wide(1e-5, 3))

    ours, theirs = FAMILIES[seed % 8], FAMILIES[seed // 8 % 8]
    if seed >= LATER:  # each pair of all the families in turn
        theirs, ours = (FAMILIES[i] for i in divmod((seed - LATER) % len(FAMILIES) ** 2, len(FAMILIES)))
    ours, theirs = families or (ours, theirs)
    strength = law(ours, wide(1e-3, 1e6))
    # The stress is placed at a random depth in the strength's lower tail, or at random.
    depth = float(scipy_law(ours, *strength[1]).ppf(wide(1e-14, 0.9)))
    stress = law(theirs, depth if depth > 1e-100 and rng.random() < 0.8 else wide(1e-3, 1e6))
    return strength, stress, [(1, 1), (1, 1), (1, 1), (1, 3), (200, 200), (2, 4), (30, 60), (150, 200)][rng.integers(8)]
