from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from bayes_ss.support import formatting


def value_of(text):
    return 1 - float(text[4:]) if text.startswith("1 - ") else float(text)


@given(st.floats(-11.9, -0.31), st.floats(-5, 0), st.booleans())
def test_a_bound_rounds_outwards_by_no_more_than_its_error_calls_for(exponent, log_error, near_one):
    small = 10.0**exponent
    error, (r, q) = small * 10**log_error, (1 - small, small) if near_one else (small, 1 - small)
    slack = max(0.1 * small, 5 * error)
    assert r - slack <= value_of(formatting.supported(r, q, error, -1)) <= r + 1e-3 * small
    assert small * (1 - 1e-6) <= float(formatting.chance(small, error, 1)) <= small + slack


def test_digits_follow_the_error():
    assert [formatting.chance(5.28e-6, error) for error in (1e-8, 1e-6)] == ["5.3e-06", "5e-06"]
    assert [formatting.supported(0.41834, 0.58166, error) for error in (1e-4, 5e-3)] == ["0.418", "0.42"]
    assert formatting.amount(-1234.567, 3, -1) == "-1240" and formatting.amount(0.79961, 2e-4, -1) == "0.799"
    assert formatting.chance(1e-28, 1e-29) == "below 1e-12" and formatting.supported(1, 1e-28, 0) == "above 1 - 1e-12"
    assert float(formatting.chance(9.99e-5, 0, 1)) == approx(1e-4)
