"""Kernel estimates of a long-run variance, with Andrews' (1991) AR(1) bandwidth."""

import numpy as np

from cpreport.support.arrays import Floats

WINDOWS = ("quadratic-spectral", "bartlett")


def ar1_coefficient(series: Floats) -> float:
    """The slope of u_t on u_{t−1}, without an intercept."""
    spread = float(series[:-1] @ series[:-1])
    return float(series[1:] @ series[:-1]) / spread if spread else 0.0


def andrews_bandwidth(series: Floats, window: str = WINDOWS[0]) -> float:
    """The plug-in bandwidth of one series, or of the columns of a matrix with equal weights."""
    columns = series.reshape(len(series), -1).T
    rho = np.array([ar1_coefficient(column) for column in columns])
    rho = np.where(np.abs(np.abs(rho) - 1) < 1e-8, rho * (1 - 1e-7), rho)  # a pole at ±1
    innovations = ((columns[:, 1:] - rho[:, None] * columns[:, :-1]) ** 2).mean(axis=1)
    weights = (innovations / (innovations.max() or 1) + 1e-150) ** 2 / (1 - rho) ** 4
    if window == "bartlett":
        alpha = np.average(4 * rho**2 / (1 - rho**2) ** 2, weights=weights)
        return float(1.1447 * (alpha * len(series)) ** (1 / 3))
    alpha = np.average(4 * rho**2 / (1 - rho) ** 4, weights=weights)
    return float(1.3221 * (alpha * len(series)) ** (1 / 5))


def lag_weights(lags: int, bandwidth: float, window: str) -> Floats:
    """The window at lags 0, ..., ``lags`` − 1."""
    ratio = np.arange(lags) / max(bandwidth, 1e-12)
    if window == "bartlett":
        return np.maximum(1 - ratio, 0)
    angle = ratio * (1.2 * np.pi)
    near = int(np.searchsorted(angle, 0.01))  # the closed form cancels near zero
    far = angle[near:]
    series = 1 - angle[:near] ** 2 / 10 + angle[:near] ** 4 / 280
    return np.concatenate([series, 3 * (np.sin(far) / far - np.cos(far)) / (far * far)])


def autocovariances(series: Floats) -> Floats:
    """Σ u_t u_{t−j} / n at every lag, by FFT."""
    from scipy import fft

    size = fft.next_fast_len(2 * len(series), real=True)
    spectrum = fft.rfft(series, size)
    return fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[: len(series)] / len(series)


def long_run_variance(series: Floats, bandwidth: float, window: str = WINDOWS[0]) -> float:
    """Σ k(j/b) γ(j) over all lags. The series is taken as centred."""
    gamma = autocovariances(series)
    return float(2 * gamma @ lag_weights(len(gamma), bandwidth, window) - gamma[0])


def long_run_covariance(scores: Floats, bandwidth: float, window: str = WINDOWS[0]) -> Floats:
    """The same for the columns of an n × p matrix, or of each matrix in a stack."""
    from scipy import fft

    n = scores.shape[-2]
    weights = lag_weights(n, bandwidth, window)
    size = fft.next_fast_len(2 * n, real=True)
    transfer = 2 * fft.rfft(weights, size).real - weights[0]
    smoothed = fft.irfft(fft.rfft(scores, size, axis=-2) * transfer[:, None], size, axis=-2)
    return np.swapaxes(scores, -1, -2) @ smoothed[..., :n, :] / n
