"""The factors' whole path given the parameters, and the likelihood with that path integrated out."""

import numpy as np
from scipy.linalg import lapack

from estimators.favar.compiled import compiled
from estimators.favar.model import INITIAL_FACTOR_VARIANCE, Observed, Parameters
from estimators.numerics import Array


class FactorPath:
    """The normal distribution of the factors (T, S) given everything else: step (ii) of Appendix A.

    A period's factors meet only those within Q periods, so the path's precision is banded, and one banded Cholesky
    factor gives what forward filtering and backward sampling would. All N equations of the VAR inform the draw.
    """

    def __init__(self, data: Observed, parameters: Parameters) -> None:
        self._data, self._parameters = data, parameters
        count, periods, window = data.factors, len(data.national), len(data.factor_columns)
        self._shape = periods, count

        # The VAR's error is linear in a window of factors, and each period's window adds the same block.
        weights = parameters.error_weights()
        pull = weights.T @ (parameters.precision @ weights.take(data.factor_columns, axis=1))
        from_var = np.bincount(data.factor_cells.ravel(), (data.known_system @ pull).ravel())

        informative = parameters.loadings[:count] / parameters.noise
        moments = informative @ parameters.loadings.T
        linear = (informative @ data.regional - moments[:, count:] @ data.national.T).T.ravel() - from_var

        bands = np.zeros((periods * count, window))
        bands[: data.lags * count, 0] = 1 / INITIAL_FACTOR_VARIANCE
        _add_along_diagonal(bands, pull.take(data.factor_columns, axis=0), count)
        _add_along_diagonal(bands, moments[:, :count].copy(), count)

        self._root, failed = lapack.dpbtrf(bands.T, lower=1, overwrite_ab=1)
        if failed:
            raise np.linalg.LinAlgError("The factors' precision is not positive definite.")
        self._whitened = lapack.dtbtrs(self._root, linear.reshape(-1, 1), uplo="L")[0]

    def at(self, noise: Array) -> Array:
        """The path for standard normal `noise` (T * S,): a draw, or the mean where it is zero. Returns (T, S)."""
        return lapack.dtbtrs(self._root, self._whitened + noise[:, None], uplo="L", trans="T")[0].reshape(self._shape)

    def draw(self, rng: np.random.Generator) -> Array:
        return self.at(rng.standard_normal(len(self._whitened)))

    def deviance(self) -> float:
        """Minus twice the log likelihood of the data, given the first Q national values (section 3.2)."""
        data, parameters = self._data, self._parameters
        periods, count = self._shape
        direct, errors = parameters.loadings[count:], data.known_system @ parameters.error_weights().T
        fitted = ((data.national.T @ data.national @ direct - 2 * data.national_moments) * direct).sum(axis=0)
        regional = ((data.squares + fitted) / parameters.noise + periods * np.log(parameters.noise)).sum()
        national = ((errors @ parameters.precision) * errors).sum()
        national -= len(errors) * np.linalg.slogdet(parameters.precision)[1]
        initial = data.lags * count * np.log(INITIAL_FACTOR_VARIANCE)
        integral = 2 * np.log(self._root[0]).sum() - (self._whitened**2).sum()
        observations = data.regional.size + data.national[data.lags :].size
        return float(regional + national + initial + integral + observations * np.log(2 * np.pi))


@compiled
def _add_along_diagonal(bands: Array, block: Array, step: int) -> None:
    """Add a symmetric block at every `step` rows of a banded matrix. bands: each row from its diagonal on."""
    for first in range(0, len(bands) - len(block) + 1, step):
        for row in range(len(block)):
            for column in range(row, len(block)):
                bands[first + row, column - row] += block[row, column]
