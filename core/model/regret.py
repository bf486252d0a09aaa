"""Worst-case regret for a target that relies on one estimate (Stoye 2012).

With standard error σ, and an effect that may differ from the pilot site's by κ:

    r(σ, κ) = κ / 2                              if κ > σ·√(π/2)
    r(σ, κ) = max over μ ≥ 0 of (μ + κ)·Φ(−μ/σ)   otherwise
"""

from functools import cache

import numpy as np
import scipy

from core.arrays import Floats


@cache
def _curve() -> tuple[Floats, Floats]:
    """κ/σ and r/σ. The best μ/σ = z solves Φ(−z) = (z + κ/σ)·φ(z), so z traces the curve."""
    z = np.linspace(0.76, 0, 40_000)
    tail, density = scipy.special.ndtr(-z), np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    return tail / density - z, tail**2 / density


def worst_regret(std_errors: Floats | float, kappa: Floats | float) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.divide(kappa, std_errors)
    noisy = std_errors * np.interp(ratio, *_curve())
    return np.where(ratio <= np.sqrt(np.pi / 2), noisy, np.divide(kappa, 2))
