"""The paper's equations as printed: raw powers, a dummy for each unit term, and Kronecker products of the data."""

from itertools import product

import numpy as np
from scipy.linalg import block_diag


class Literal:
    """degree(equation, lag, variable, conditioning) gives each polynomial's degree."""

    def __init__(self, frame, settings, degree=None):
        self.settings, names = settings, list(settings.endogenous)
        degree = degree or (lambda *where: settings.degree)
        self.size, backs = len(names), range(1, settings.lags + 1)
        self.powers = [
            row
            for row in product(range(3), repeat=len(settings.conditioning))
            if settings.polynomial == "tensor" or np.count_nonzero(row) <= 1
        ]
        years = range(frame["year"].min(), frame["year"].max() + 1)
        averages = frame.groupby("year")[names].mean()
        rows = []
        for unit, own in frame.groupby("unit"):
            own = own.set_index("year").reindex(range(years[0] - 9, years[-1] + 1))
            at = {name: own[name].to_dict() for name in own.columns}
            for t in years:
                z = [at[name][t - (settings.conditioning_timing == "lagged")] for name in settings.conditioning]
                x = [at[name][t - back] * term for back in backs for name in names for term in self.terms(z)]
                x += [at[name][t - back] for name in settings.controls for back in range(settings.control_lags + 1)]
                d = {"none": [], "fixed_effects": [1], "unit_trends": [1, t - years[0]]}[settings.deterministic][:]
                for term in settings.unit_controls:
                    if unit in term.units or not term.units:
                        d += [at[term.variable][t - back] for back in range(term.lags + 1)]
                if settings.cross_averages:
                    d += averages.reindex(range(t - settings.lags, t + 1)).to_numpy().ravel().tolist()
                y = [at[name][t] for name in names]
                if not np.isnan([*x, *d, *y]).any():
                    rows.append((unit, t, y, x, d))
        self.unit, self.year, self.Y, shared = (np.array([row[part] for row in rows]) for part in range(4))
        own_terms = [np.array([row[4] for row in rows if row[0] == unit], float) for unit in np.unique(self.unit)]
        self.X, self.own_count = np.hstack([shared, block_diag(*own_terms)]), [part.shape[1] for part in own_terms]

        free = np.ones((self.X.shape[1], self.size), bool)
        for column, (back, name, row) in enumerate(product(backs, names, self.powers)):
            for equation, left in enumerate(names):
                limits = [degree(left, back, name, along) for along in settings.conditioning]
                free[column, equation] = np.all(np.array(row) <= limits)
        self.R = np.eye(free.size)[:, free.ravel()]
        self.Z = np.kron(self.X, np.eye(self.size)) @ self.R
        self._estimate()

    def terms(self, z):
        # Dividing by ten only keeps the raw powers within reach of double precision.
        return np.array([np.prod((np.array(z) / 10) ** row) for row in self.powers])

    def _estimate(self):
        count, y, Z = len(self.Y), self.Y.ravel(), self.Z
        self.dof = count - Z.shape[1] / self.size
        self.gamma = np.linalg.lstsq(Z, y)[0]  # equation 36
        errors = (y - Z @ self.gamma).reshape(count, -1)
        sigmas = [errors.T @ errors / self.dof] * count
        if self.settings.estimator == "unit_gls":
            units, sizes = np.unique(self.unit, return_counts=True)
            dofs = (sizes - self.own_count) * self.dof / (count - sum(self.own_count))
            own = {
                u: errors[self.unit == u].T @ errors[self.unit == u] / dof for u, dof in zip(units, dofs, strict=True)
            }
            sigmas = [own[unit] for unit in self.unit]
        S = block_diag(*sigmas)  # equation 14
        self.weighted = Z if self.settings.estimator == "ols" else np.linalg.solve(S, Z)
        self.bread = np.linalg.inv(self.weighted.T @ Z)
        if self.settings.estimator != "ols":
            self.gamma = self.bread @ self.weighted.T @ y  # equations 13 and 37
        self.variance = self.bread @ self.weighted.T @ S @ self.weighted @ self.bread  # equations 38 and 39
        self.errors = (y - Z @ self.gamma).reshape(count, -1)
        self.sigma = self.errors.T @ self.errors / self.dof

    def clustered(self):
        scores, years = self.weighted * self.errors.reshape(-1, 1), np.repeat(self.year, self.size)
        sums = np.array([scores[years == year].sum(axis=0) for year in np.unique(years)])
        return self.bread @ sums.T @ sums @ self.bread * len(sums) / (len(sums) - 1) * (len(self.Y) - 1) / self.dof

    def companion(self, z, gamma=None):
        """Equations 7 and 27."""
        states = self.size * self.settings.lags
        Gamma = (self.R @ (self.gamma if gamma is None else gamma)).reshape(-1, self.size).T
        top = Gamma[:, : states * len(self.powers)] @ np.kron(np.eye(states), self.terms(z)[:, None])
        return np.vstack([top, np.eye(states - self.size, states)])

    def multipliers(self, path, gamma=None):
        """Equation 33, for the conditioning values at horizons 1, 2, ..."""
        products = [np.eye(self.size * self.settings.lags)]
        for z in path:
            products.append(self.companion(z, gamma) @ products[-1])
        return np.array(products)[:, : self.size, : self.size]

    def standard_errors(self, function, variance):
        """The delta method, with derivatives by a complex step."""
        steps = np.eye(len(self.gamma)) * 1e-20j
        slopes = np.stack([function(self.gamma + step).imag * 1e20 for step in steps], axis=-1)
        return np.sqrt(np.einsum("...i,ij,...j->...", slopes, variance, slopes))
