"""From draws of the model to draws of the responses, in the data's units and the factors' standard deviations."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.curves import Sampled
from estimators.errors import InputError
from estimators.evidence.probe import Noise, Probe, Projection
from estimators.favar import identification
from estimators.favar.decomposition import Decomposition
from estimators.favar.draws import Draws
from estimators.favar.persistence import MEAN, Persistence
from estimators.favar.ratio_bands import robust_bands
from estimators.favar.sample import Block
from estimators.favar.settings import Settings
from estimators.method import Progress
from estimators.numerics import Array
from estimators.panel import Panel
from estimators.var.bands import stacked
from estimators.var.system import propagate

_FEWEST_DRAWS = 40
_FEW_DRAWS = 200
_RUNAWAY = 1e100
# Fixed, so that a longer horizon does not change the responses before it.
_POOLING_HORIZON = 12
# Each batch of units takes a pass over all the states' draws.
_BATCH_CELLS = 4_000_000


@dataclass(frozen=True, eq=False)
class Responses:
    """paths: (N, H, D), the states' standardised responses in the draws that `identified` (all draws,) marks.

    point: whether the first of them is the estimate. strength: (D,), the policy variable's move before each draw was
    scaled to the shock's size, over its estimate. persistence: the part of the units' responses that their noise adds.
    """

    settings: Settings
    block: Block
    draws: Draws
    paths: Array
    identified: Array
    point: bool
    strength: Array
    persistence: Persistence | None = None

    @classmethod
    def of(cls, settings: Settings, block: Block, draws: Draws) -> "Responses":
        policy = draws.count + settings.policy
        impact = _impact(settings, draws, policy)
        moves = impact[:, policy]
        # A bootstrap sample can miss every period in which a sparse instrument moves.
        identified = np.abs(moves) > 0
        if identified.sum() < _FEWEST_DRAWS or (draws.point and settings.scheme != "signs" and not identified[0]):
            raise InputError(
                f"Only {identified.sum()} of {len(identified):,} draws identify the shock: the data all but rule out "
                "these signs, or the instrument is nearly always zero. Use fewer signs, hold them for fewer periods, "
                "or use another instrument."
            )
        moves = moves[identified]
        impact = impact[identified] / moves[:, None] * settings.shock_size / block.national_scale[settings.policy]
        with np.errstate(over="ignore", invalid="ignore"):
            paths = propagate(draws.lags[identified], impact[..., None], settings.horizon)[..., 0].T
        if not (np.abs(paths) < _RUNAWAY).all():
            raise InputError(
                "The VAR is explosive and its responses grow without bound. "
                "Use a shorter horizon, or log changes or differences of the trending variables."
            )
        # Sign restrictions identify a set, which has no one estimate: its draws' median stands for it.
        point = draws.point and settings.scheme != "signs"
        strength = moves / (moves[0] if point else np.median(moves))
        return cls(settings, block, draws, np.ascontiguousarray(paths), identified, point, strength)

    def with_persistence(self) -> "Responses":
        """With what the units' noise adds. That is drawn apart from the chains, and would hide how they disagree."""
        typical = np.median(self.paths[:, :1], axis=2)
        typical /= typical[self.draws.count + self.settings.policy]
        path = propagate(self.draws.lags.mean(axis=0), typical, _POOLING_HORIZON)[..., 0].T
        return replace(self, persistence=Persistence.of(self.settings, self.block, self.draws, path))

    def of_states(self) -> Array:
        """The factors' and the national variables' responses. (N, H, D)."""
        return self.paths * np.concatenate([self.draws.factor_scale, self.block.national_scale])[:, None, None]

    @cached_property
    def of_mean(self) -> Array:
        """The mean of the units' responses. (1, H, D)."""
        return self.averaged(self.paths)

    def averaged(self, paths: Array) -> Array:
        """The response of the units' mean. (N, H, D) -> (1, H, D)."""
        scale = self.block.regional_scale
        loadings = np.einsum("r,rld->ld", scale / scale.sum(), self.draws.loadings[:, : self._loaded])
        return self._through(loadings[None], np.array([MEAN]), paths) * scale.mean()

    def of_units(self, rows: Array, paths: Array | None = None) -> Array:
        """The units' responses to the states' `paths` (N, H, D), by default those after the shock. (rows, H, D)."""
        responses = self._through(self.draws.loadings[rows, : self._loaded], rows, paths)
        responses *= self.block.regional_scale[rows, None, None]
        return responses

    @property
    def _loaded(self) -> int:
        """Persistent noise makes chance loadings on national variables, so its own regressions stand in for them."""
        return self.draws.count if self.persistence else self.draws.loadings.shape[1]

    def _through(self, loadings: Array, rows: Array, paths: Array | None) -> Array:
        """Equation 1, and what the noise adds. loadings: (rows, L, all draws)."""
        paths = self.paths if paths is None else paths
        loadings = np.ascontiguousarray(loadings.compress(self.identified, axis=2), dtype=float)
        responses = np.einsum("rld,lhd->rhd", loadings, paths[: loadings.shape[1]])
        if self.persistence:
            responses += self.persistence.responses(rows, paths)
        return responses

    def summarise(self, responses: Array) -> Sampled:
        """responses: (curves, H, D)."""
        first = int(self.point)
        drawn, estimate = responses[..., first:], responses[..., 0] if self.point else None
        instruments, strength = len(self.settings.instruments), self.strength[first:]
        robust = self.settings.scheme == "instrument" and self.settings.weak_instrument_bands
        if robust and (instruments > 1 or (strength <= 0).any()):
            return robust_bands(drawn, strength, instruments, self.settings.level, estimate)
        return Sampled.from_draws([drawn], self.settings.level, estimate)

    def summarise_units(self, progress: Progress) -> Sampled:
        parts: list[Sampled] = []
        done, units = 0, len(self.block.units)
        for rows in self.block.batches(self.paths[0].size, _BATCH_CELLS):
            progress(done / units, f"Bands of unit {done + 1:,} of {units:,}")
            done += len(rows)
            parts += map(self.summarise, np.array_split(self.of_units(rows), min(len(rows), 4)))
        return stacked(parts)

    @cached_property
    def few(self) -> "Responses":
        """Evenly spaced draws, the first among them, for what is costly and needs no fine tails."""
        step = -(-self.paths.shape[2] // _FEW_DRAWS)
        identified = np.zeros_like(self.identified)
        identified[np.flatnonzero(self.identified)[::step]] = True
        return replace(
            self, paths=self.paths[..., ::step].copy(), identified=identified, strength=self.strength[::step]
        )

    @cached_property
    def decomposition(self) -> Decomposition:
        """Of the `few` draws."""
        draws, kept = self.draws, self.few.identified
        factors = np.broadcast_to(draws.factors, (*draws.factors.shape[:2], len(kept)))[..., kept].transpose(2, 0, 1)
        national = np.broadcast_to(self.block.national, (len(factors), *self.block.national.shape))
        states = np.concatenate([factors, national], axis=2)
        return Decomposition.of(states, draws.lags[kept], self.few.paths[:, 0].T, self.block.timeline)

    @property
    def shocks(self) -> Array:
        """Each period's shock, as the move that it gave the policy variable. (n,)."""
        return self.settings.shock_size * self.centre(self.decomposition.shocks.T)

    def centre(self, values: Array) -> Array:
        """The estimate, or the median of the draws. (..., D) -> (...)."""
        if self.point:
            return values[..., 0]
        # Sorting is several times quicker than np.median's partition.
        return np.sort(values)[..., [(values.shape[-1] - 1) // 2, values.shape[-1] // 2]].mean(axis=-1)


def probe(responses: Responses, panel: Panel) -> Probe:
    settings, block, few = responses.settings, responses.block, responses.few

    def errors(drawn: Array) -> Array:
        # To first order. A ratio's own draws may have no variance.
        return (drawn - few.centre(drawn)[..., None]) * few.strength

    units = Noise.of_draws(lambda: (errors(few.of_units(rows)) for rows in block.batches(few.paths[0].size)))
    surprise = None
    if settings.scheme != "instrument":
        surprise = np.full(len(panel.calendar), np.nan)
        surprise[block.places[block.timeline.rows]] = responses.shocks
    projection = Projection(
        settings.outcome,
        settings.shock,
        instruments=settings.instruments if surprise is None else (),
        controls=settings.controls,
        lagged_controls=[name for name in settings.national if name != settings.shock],
        lags=settings.lags,
        seasonal=settings.seasonal,
        surprise=surprise,
    )
    return Probe(projection, units=units, overall=Noise.of_draws(lambda: [errors(few.of_mean)]))


def _impact(settings: Settings, draws: Draws, policy: int) -> Array:
    """(D, N), zero or NaN where a draw does not identify the shock."""
    size, count = draws.covariance.shape[1], draws.count
    if settings.scheme == "instrument":
        # As in two-stage least squares. Weights fitted to each draw would hide how often the first stage changes sign.
        combination = np.matvec(draws.moments, draws.effects[:, policy])
        if settings.weak_instrument_bands:
            combination = combination[0] if draws.point else combination.mean(axis=0)
        return identification.by_instrument(draws.effects, combination)
    if settings.scheme == "ordering":
        order = np.roll(np.arange(size), -count if settings.factor_order == "last" else 0)
        outside = [policy] * (settings.shock_type == "outside")
        return identification.by_ordering(draws.covariance, list(dict.fromkeys([*outside, *order.tolist()])), policy)
    signs = np.zeros(size)
    signs[count:] = [
        (name in settings.same_sign) - (name in settings.opposite_sign) for name in settings.national_variables
    ]
    signs[policy] = 1
    conditions = identification.sign_conditions(draws.lags, signs, settings.sign_periods)
    return identification.by_signs(draws.covariance, conditions, policy, np.random.default_rng([settings.seed, 1]))
