"""Families as the authors of papers write them: three formulas, and no guess."""

import bayes_ss as ss


class ByHazard(ss.Family):
    """S = exp(-H), from the log of the hazard rate and the cumulative hazard H."""

    def logsf(self, xp, x, *params):
        return -self.cumulative(xp, x, *params)

    def logcdf(self, xp, x, *params):
        return xp.log1mexp(self.logsf(xp, x, *params))

    def logpdf(self, xp, x, *params):
        return self.log_rate(xp, x, *params) + self.logsf(xp, x, *params)


class ByDistribution(ss.Family):
    def logsf(self, xp, x, *params):
        return xp.log1mexp(self.logcdf(xp, x, *params))


class Chen(ByHazard):
    name, parameters = "users_chen", ("shape", "rate")

    def cumulative(self, xp, x, shape, rate):
        return rate * xp.expm1(xp.exp(shape * x.log))

    def log_rate(self, xp, x, shape, rate):
        return xp.log(rate * shape) + (shape - 1) * x.log + xp.exp(shape * x.log)


class Gompertz(ByHazard):
    name, parameters = "users_gompertz", ("a", "b")

    def cumulative(self, xp, x, a, b):
        return a / b * xp.expm1(b * x.value)

    def log_rate(self, xp, x, a, b):
        return xp.log(a) + b * x.value


class RateWeibull(ByHazard):
    name, parameters = "users_weibull", ("k", "rate")

    def cumulative(self, xp, x, k, rate):
        return rate * x.value**k

    def log_rate(self, xp, x, k, rate):
        return xp.log(rate * k) + (k - 1) * x.log


class Burr(ByHazard):
    name, parameters = "users_burr", ("c", "k")

    def cumulative(self, xp, x, c, k):
        return k * xp.softplus(c * x.log)

    def log_rate(self, xp, x, c, k):
        return xp.log(c * k) + (c - 1) * x.log - xp.softplus(c * x.log)


class ScaledBurr(ByHazard):
    name, parameters = "users_scaled_burr", ("c", "k", "s")

    def cumulative(self, xp, x, c, k, s):
        return k * xp.softplus(c * (x.log - xp.log(s)))

    def log_rate(self, xp, x, c, k, s):
        z = c * (x.log - xp.log(s))
        return xp.log(c * k) - x.log - xp.softplus(-z)


class Kumaraswamy(ByHazard):
    name, parameters = "users_kumaraswamy", ("a", "b")

    def cumulative(self, xp, x, a, b):
        return -b * xp.log1mexp(a * x.log)

    def log_rate(self, xp, x, a, b):
        return xp.log(a * b) + (a - 1) * x.log - xp.log1mexp(a * x.log)


class Lindley(ByHazard):
    name, parameters = "users_lindley", ("theta",)

    def cumulative(self, xp, x, theta):
        return theta * x.value - xp.log1p(theta * x.value / (1 + theta))

    def log_rate(self, xp, x, theta):
        return 2 * xp.log(theta) + xp.log1p(x.value) - xp.log(1 + theta + theta * x.value)


class GeneralizedExponential(ByDistribution):
    name, parameters = "users_generalized_exponential", ("alpha", "rate")

    def logcdf(self, xp, x, alpha, rate):
        return alpha * xp.log1mexp(-rate * x.value)

    def logpdf(self, xp, x, alpha, rate):
        return xp.log(alpha * rate) - rate * x.value + (alpha - 1) * xp.log1mexp(-rate * x.value)


class InverseWeibull(ByDistribution):
    name, parameters = "users_inverse_weibull", ("k", "theta")

    def logcdf(self, xp, x, k, theta):
        return -theta * xp.exp(-k * x.log)

    def logpdf(self, xp, x, k, theta):
        return xp.log(theta * k) - (k + 1) * x.log + self.logcdf(xp, x, k, theta)


class BirnbaumSaunders(ss.Family):
    name, parameters = "users_birnbaum_saunders", ("alpha", "beta")

    def score(self, xp, x, alpha, beta):
        return (xp.sqrt(x.value / beta) - xp.sqrt(beta / x.value)) / alpha

    def logcdf(self, xp, x, *params):
        return xp.log_ndtr(self.score(xp, x, *params))

    def logsf(self, xp, x, *params):
        return xp.log_ndtr(-self.score(xp, x, *params))

    def logpdf(self, xp, x, alpha, beta):
        slope = (xp.sqrt(x.value / beta) + xp.sqrt(beta / x.value)) / (2 * alpha * x.value)
        return xp.log(slope) - 0.5 * self.score(xp, x, alpha, beta) ** 2 - 0.9189385332046727


class SkewLogistic(ByDistribution):
    name, parameters = "users_skew_logistic", ("mu", "rate", "alpha")
    real_parameters = ("mu",)
    support = "real"

    def logcdf(self, xp, x, mu, rate, alpha):
        return -alpha * xp.softplus(rate * (mu - x.value))

    def logpdf(self, xp, x, mu, rate, alpha):
        return xp.log(alpha * rate) + self.logcdf(xp, x, mu, rate, alpha) - xp.softplus(rate * (x.value - mu))


#: True parameters that put each family's data on several scales.
TRUTHS = {
    Chen: [(0.3, 1.5e-3), (0.27, 6e-5), (0.15, 1e-4), (2.0, 0.5), (1.5, 3e4), (0.5, 1e-9)],
    Gompertz: [(0.1, 1.0), (1e-7, 1e-5), (1e3, 1e5), (1e-9, 0.04)],
    RateWeibull: [(2.0, 1.0), (8.0, 1e-22), (25.0, 1e-150), (3.0, 1e12), (0.4, 1e-3)],
    Burr: [(2.0, 1.0), (3.0, 1e7), (8.0, 2.0)],
    ScaledBurr: [(4.0, 0.7, 1.0), (4.0, 0.7, 3e6), (15.0, 1.0, 2e-5)],
    Kumaraswamy: [(2.0, 3.0), (3.0, 1e6), (60.0, 2.0)],
    Lindley: [(1.0,), (1e-7,), (1e5,)],
    GeneralizedExponential: [(2.0, 1.0), (3e4, 0.02), (0.5, 1e-6), (40.0, 1e5)],
    InverseWeibull: [(2.0, 1.0), (6.0, 1e20), (4.0, 1e-14)],
    BirnbaumSaunders: [(0.5, 1.0), (0.02, 4e6), (2.0, 1e-5)],
    SkewLogistic: [(0.0, 1.0, 1.0), (-4e5, 1e-3, 0.7), (1e-3, 1e5, 1.0)],
}
