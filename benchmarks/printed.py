"""The paper's formulas typed directly with `scipy.special`, for σ = D = 1: the naive baseline."""

import numpy as np
from scipy import special


def expint(order: float, x: np.ndarray) -> np.ndarray:
    """E_order(x). `expn` truncates a fractional order, so those recur up from Γ."""
    if order == int(order):
        return special.expn(int(order), x)
    start = order % 1
    value = x ** (start - 1) * special.gammaincc(1 - start, x) * special.gamma(1 - start)
    for lower in start + np.arange(int(order)):
        value = (np.exp(-x) - x * value) / lower
    return value


def normalization(n: float, low: float, high: float) -> float:
    """(C4)"""
    return (
        1 / np.log(high / low)
        if n == 1
        else (n - 1) * low ** (n - 1) / (1 - (low / high) ** (n - 1))
    )


def correlation(tau: np.ndarray, n: float, low: float, high: float) -> np.ndarray:
    """(C6)"""
    lower, upper = (expint(n, 2 * rate * tau) / rate ** (n - 1) for rate in (low, high))
    return normalization(n, low, high) * (lower - upper)


def spectrum(omega: np.ndarray, n: float, low: float, high: float) -> np.ndarray:
    """(12) and (13). The paper's form for other n is wrong even in exact arithmetic."""
    front = normalization(n, low, high) / np.pi
    if n == 1:
        return front / omega * (np.arctan(omega / (2 * low)) - np.arctan(omega / (2 * high)))
    if n == 2:
        return (
            front
            / omega**2
            * np.log((1 + omega**2 / (4 * low**2)) / (1 + omega**2 / (4 * high**2)))
        )
    return omega * np.nan


def _variance(t: np.ndarray, n: float, low: float, high: float, echo: bool) -> np.ndarray:
    b, c = 2 * low, 2 * high

    def pair(time: np.ndarray) -> np.ndarray:
        return expint(n + 2, b * time) / b ** (n + 1) - expint(n + 2, c * time) / c ** (n + 1)

    constant = (1 / c ** (n + 1) - 1 / b ** (n + 1)) / (n + 1)
    bracket = 4 * pair(t / 2) - pair(t) + 3 * constant if echo else pair(t) + constant
    return 2**n * normalization(n, low, high) * (bracket + t / n * (1 / b**n - 1 / c**n))


def fid_variance(t: np.ndarray, n: float, low: float, high: float) -> np.ndarray:
    """(C29)"""
    return _variance(t, n, low, high, echo=False)


def echo_variance(t: np.ndarray, n: float, low: float, high: float) -> np.ndarray:
    """(C33)"""
    return _variance(t, n, low, high, echo=True)


def effective_rate(n: float, low: float, high: float) -> float:
    """(56) and (57)"""
    if n == 1:
        return (high - low) / np.log(high / low)
    return low * np.log(high / low) / (1 - low / high) if n == 2 else np.nan


def correlation_time(n: float, low: float, high: float) -> float:
    """(C21)"""
    b, c = 2 * low, 2 * high
    if n == 1:
        return (1 - b / c) / (b * np.log(c / b))
    return (n - 1) * (1 - (b / c) ** n) / (n * b * (1 - (b / c) ** (n - 1)))


def telegraph_fid(t: np.ndarray, v: float, gamma: float) -> np.ndarray:
    """(68)"""
    mu = np.sqrt(1 - v**2 / gamma**2 + 0j)
    return (np.exp(-gamma * t) * (np.sinh(gamma * mu * t) / mu + np.cosh(gamma * mu * t))).real


def real_telegraph_fid(t: np.ndarray, v: float, gamma: float) -> np.ndarray:
    """(68) in real arithmetic, which is quicker, for v > γ."""
    rate = np.sqrt(v**2 - gamma**2)
    return np.exp(-gamma * t) * (np.cos(rate * t) + gamma / rate * np.sin(rate * t))


def telegraph_echo(t: np.ndarray, v: float, gamma: float) -> np.ndarray:
    """(69)"""
    mu = np.sqrt(1 - v**2 / gamma**2 + 0j)
    bracket = mu * np.sinh(gamma * mu * t) + np.cosh(gamma * mu * t) + mu**2 - 1
    return (np.exp(-gamma * t) / mu**2 * bracket).real
