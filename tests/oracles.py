"""The definitions, in plain mpmath and scipy. Nothing here imports the package."""

from fractions import Fraction
from itertools import pairwise

import mpmath
import numpy as np
from scipy import special

KAPPA = {"signed": 2, "positive": 1}


def context(digits):
    ctx = mpmath.MPContext()
    ctx.dps = digits
    return ctx


def number(ctx, value):
    if hasattr(value, "_mpf_"):
        return ctx.make_mpf(value._mpf_)
    top, bottom = Fraction(value).as_integer_ratio()
    return ctx.mpf(top) / bottom


def agree(value, true, digits):
    """Whether the relative error is below 10**-digits."""
    ctx = context(digits + 20)
    value, true = number(ctx, value), number(ctx, true)
    return abs(value - true) <= abs(true) * ctx.mpf(10) ** -digits


def false_alarms(ctx, problem, z):
    return KAPPA[problem] * ((1 + z * z) * ctx.ncdf(-z) - z * ctx.npdf(z))


def paper_rho(ctx, problem, delta, z):
    """What the paper maximises over z."""
    risk = false_alarms(ctx, problem, z)
    return (1 - risk / delta) / (1 + z * z - risk)


def worst_risk(ctx, problem, eps, z):
    return eps * (1 + z * z) + (1 - eps) * false_alarms(ctx, problem, z)


def eta(problem, rule, u, theta):
    """A rule on arrays. Firm thresholding is the identity from twice the threshold."""
    if problem == "box":
        return np.clip(u, -1, 1)
    size = np.abs(u) if problem == "signed" else np.maximum(u, 0)
    kept = {
        "soft": np.maximum(size - theta, 0),
        "hard": size * (size > theta),
        "firm": np.clip(2 * (size - theta), 0, size),
    }[rule]
    return np.sign(u) * kept


def soft_point_error(ctx, problem, x, tau, z):
    """E[η(x + τZ) − x]² by mpmath's quadrature."""
    theta = z * tau

    def integrand(w):
        u = x + tau * w
        if problem == "box":
            estimate = max(-1, min(u, 1))
        else:
            estimate = max(u - theta, 0) + (min(u + theta, 0) if problem == "signed" else 0)
        return (estimate - x) ** 2 * ctx.npdf(w)

    edge = 1 if problem == "box" else theta
    breaks = sorted({-20, -6, 0, 6, 20, (edge - x) / tau, (-edge - x) / tau})
    return ctx.quad(integrand, breaks, method="gauss-legendre")


_NODES, _WEIGHTS = special.roots_legendre(24)


def panels(breaks):
    """Gauss–Legendre points and weights between consecutive breaks."""
    parts = [((a + b + (b - a) * _NODES) / 2, (b - a) / 2 * _WEIGHTS) for a, b in pairwise(breaks)]
    return tuple(np.concatenate(side) for side in zip(*parts, strict=True))


def point_mean(function, x, tau, kinks):
    """E function(x + τZ) in float64, for a function that is smooth between the kinks."""
    inside = [w for kink in kinks if abs(w := (kink - x) / tau) < 12]
    w, weights = panels(sorted({*range(-12, 13, 2), *inside}))
    return weights @ (function(x + tau * w) * np.exp(-w * w / 2)) / np.sqrt(2 * np.pi)


def point_error(problem, rule, x, tau, z):
    """E[η(x + τZ) − x]² in float64."""
    theta = z * tau
    kinks = (-1, 1) if problem == "box" else (-2 * theta, -theta, theta, 2 * theta)
    return point_mean(lambda u: (eta(problem, rule, u, theta) - x) ** 2, x, tau, kinks)


def ordinary(problem):
    return 1 if problem == "box" else 0


def psi(problem, delta, rho, sigma2, z, atoms, rule="soft", noise=0):
    """Ψ in float64, for amplitudes given as values and their weights."""
    tau, (values, weights) = np.sqrt(noise + sigma2 / delta), atoms
    on_special = np.dot(weights, [point_error(problem, rule, x, tau, z) for x in values])
    on_ordinary = point_error(problem, rule, ordinary(problem), tau, z)
    return rho * delta * on_special + (1 - rho * delta) * on_ordinary
