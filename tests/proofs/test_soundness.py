"""Random statements against plain mpmath: none false is proved, and none true is refuted."""

import random
from fractions import Fraction

import mpmath
import pytest
import sympy
from sympy import Rational

from setheory import Block, prove
from setheory import symbolic as sym
from setheory.proofs.bounds import Bounder, written_out
from setheory.proofs.intervals import Intervals
from setheory.proofs.work import arb_balls

x, y = sympy.symbols("x y", real=True)
SMOOTH = [
    *(sympy.sin, sympy.cos, sympy.atan, sympy.tanh, sympy.erf, sympy.erfc, sympy.asinh),
    *(sym.Phi, sym.phi),
    lambda e: sympy.exp(sympy.sin(e)),
    lambda e: sympy.log(2 + sympy.cos(e)),
    lambda e: sympy.sqrt(1 + e**2),
    lambda e: sympy.cosh(sympy.atan(e)) ** -3,
    lambda e: sympy.tan(sympy.sin(e)) * sympy.sec(sympy.cos(e)),
    lambda e: sympy.asin(sympy.sin(e) / 2) + sympy.acos(sympy.cos(e) / 3),
    lambda e: sympy.LambertW(e**2 + 1) - sympy.acosh(2 + e**2),
    lambda e: (2 + sympy.sin(e)) ** sympy.cos(e),
]
ROUGH = [
    sympy.Abs,
    lambda e: sympy.Abs(-((e - 1) ** 2)),
    lambda e: sympy.Max(e, 1 - e, e**2 / 3),
    lambda e: sympy.Min(e, Rational(1, 3)),
    lambda e: e * sympy.sign(e - 1) + sympy.Heaviside(e),
    lambda e: sympy.Piecewise((e**2, e < Rational(1, 2)), (1 - e, True)),
]


def expression(rng, symbols, functions, depth=3):
    if depth == 0:
        return Rational(rng.randint(1, 9), 4) * rng.choice(symbols) + Rational(
            rng.randint(-4, 4), 4
        )
    first, second = (expression(rng, symbols, functions, depth - 1) for _ in range(2))
    applied = rng.choice(functions)(first)
    return rng.choice([applied, applied - second, applied * second])


def number(value):
    return mpmath.mpf(value.numerator) / value.denominator


def in_mpmath(symbols, formula):
    """mpmath's Lambert function gives a complex type even where it is real."""
    f = sympy.lambdify(symbols, formula, "mpmath")
    return lambda *point: mpmath.re(f(*point))


def least_value(f, low, high):
    """By a grid and golden sections. Each value is one that f has, so none is below the least."""
    grid = mpmath.linspace(low, high, 200)
    values, found = [f(t) for t in grid], []
    for i in sorted(range(200), key=values.__getitem__)[:4]:
        a, b = grid[max(i - 1, 0)], grid[min(i + 1, 199)]
        for _ in range(90):
            left, right = a + 0.382 * (b - a), b - 0.382 * (b - a)
            a, b = (a, right) if f(left) < f(right) else (left, b)
        found.append(f(a))
    return min(values + found)


def check_both_sides(formula, f, low, high, margin):
    least = Rational(str(least_value(f, mpmath.mpf(low), mpmath.mpf(high))))
    false = prove(formula > least + margin, (x, low, high))
    assert false.verdict == "refuted"
    assert f(number(false.counterexample[x])) <= least + margin
    assert prove(formula > least - margin, (x, low, high)).verdict == "proved"


@pytest.mark.parametrize("seed", range(30))
@mpmath.workdps(40)
def test_a_bound_just_under_the_least_value_is_proved_and_one_just_over_it_refuted(seed):
    rng = random.Random(seed)
    formula = expression(rng, [x], SMOOTH)
    margin = Rational(1, 10 ** rng.choice([3, 8, 15]))
    check_both_sides(formula, in_mpmath([x], formula), -1, 2, margin)


def on_curve(kappa, z):
    """δ and ρ at a threshold, from the paper's formulas."""
    tail, density = mpmath.ncdf(-z), mpmath.npdf(z)
    return kappa * density / (z + kappa * (density - z * tail)), 1 - z * tail / density


@pytest.mark.parametrize("seed", range(8))
@mpmath.workdps(40)
def test_the_same_for_tangents_of_our_curves(seed):
    rng = random.Random(seed)
    kappa, problem = rng.choice([(2, "signed"), (1, "positive")])
    z, is_risk = mpmath.mpf(rng.uniform(1.5, 6)), seed % 2

    def pair(z):
        delta, rho = on_curve(kappa, z)
        return (delta * rho, delta) if is_risk else (delta, rho)

    place, value = (Rational(str(part)) for part in pair(z))
    slope = mpmath.diff(lambda z: pair(z)[1], z) / mpmath.diff(lambda z: pair(z)[0], z)
    curve = (sym.minimax_risk if is_risk else sym.rho_se)(x, problem)
    gap, span = value + Rational(str(slope)) * (x - place) - curve, (x, place / 30, place * 1.5)
    assert prove(gap > -value / 10**15, span).verdict == "proved"  # Both are concave there.
    assert abs(prove(gap > value / 10**15, span).counterexample[x] / place - 1) < 1e-6


def check_enclosures(rng, formula, box):
    f = in_mpmath(list(box), formula)
    shares = ([rng.choice([0, 1, Fraction(rng.random())]) for _ in box] for _ in range(12))
    points = (
        [low + t * (high - low) for t, (low, high) in zip(ts, box.values(), strict=True)]
        for ts in shares
    )
    values = [f(*map(number, point)) for point in points]
    with arb_balls(128) as ar:
        bounder, plain = Bounder(ar, lambda low: False), Intervals(ar, box).of(formula)
        low, negated = (bounder.lower(written_out(s * formula), box).low for s in (1, -1))
        slack = 1e-14 * (1 + max(map(abs, values)))
        assert float(plain.low) - slack <= float(low) <= min(values) + slack
        assert max(values) - slack <= -float(negated) <= float(plain.high) + slack


@pytest.mark.parametrize("seed", range(120))
@mpmath.workdps(30)
def test_every_enclosure_holds_the_values_at_random_points(seed):
    rng = random.Random(seed)
    symbols = [x, y][: 1 + seed % 2]
    formula = expression(rng, symbols, SMOOTH + 3 * ROUGH, depth=2)
    for width in (1, Fraction(1, 4), Fraction(1, 100)):
        centres = {symbol: Fraction(rng.randint(-4, 4), 4) for symbol in symbols}
        check_enclosures(rng, formula, {s: (c - width, c + width) for s, c in centres.items()})


@pytest.mark.parametrize("problem", ["signed", "positive", "complex", Block(3)], ids=str)
@mpmath.workdps(20)
def test_the_same_for_our_functions(problem):
    rng = random.Random(0)
    formulas = [
        sym.rho_se(x, problem) - sym.delta_se(y, problem) * sym.minimax_threshold(x * y, problem),
        sym.minimax_risk(x, problem).diff(x) - sym.optimal_lambda(x, problem),
        sym.rho_ls(x, 3 * y, problem) - sym.worst_case_risk(y, x, problem),
        sym.psi(
            x,
            "0.5",
            "0.2",
            problem,
            lam=3 * y,
            amplitudes="gaussian" if problem == "positive" else "unit",
        ),
    ]
    for formula in formulas:
        low = [Fraction(rng.randint(10, 70), 100) for _ in range(2)]
        check_enclosures(
            rng, formula, {s: (c, c + Fraction(1, 200)) for s, c in zip((x, y), low, strict=True)}
        )
