"""FAVAR's settings."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from estimators.errors import InputError, listed
from estimators.method import Names, setting
from estimators.method.shared_settings import (
    ShockSize,
    control_lags_setting,
    published_setting,
    require_distinct,
    require_move,
    shock_size_setting,
)
from estimators.var.settings import VARMethod, lags_setting, outside_controls_setting

MOST_SWEEPS = 100_000
MOST_TRIED = 12
_ROUNDS = (500, 1000, 2000, 4000)

Identification = Literal["instrument", "signs", "ordering"]
_Positive = Annotated[float, Field(ge=1e-6, le=1e6)]


def factor_names(count: int) -> list[str]:
    return [f"factor_{number}" for number in range(1, count + 1)]


class Settings(VARMethod):
    papers_settings: ClassVar[Mapping[str, Any]] = {
        "lag_prior": "normal_gamma",
        "coefficient_shape": 0.1,
        "loading_prior": "single",
        "errors": "normal",
        "noise": "white",
        "weak_instrument_bands": False,
        "bias_correction": False,
    }

    outcome: str = setting(label="Outcome", help="The regional variable.", picks="series", role="outcome")
    shock: str = setting(
        label="Shock", help="A national policy rate, price or surprise.", picks="national", role="shock"
    )
    national: Names = setting(
        (),
        label="National variables",
        help="The VAR's other series. The shock comes last unless it is listed.",
        picks="national",
        role="controls",
    )
    instruments: Names = setting(
        (),
        label="Instruments",
        help="External instruments, such as policy surprises.",
        picks="national",
        role="instruments",
    )
    shock_size: ShockSize = shock_size_setting(advanced=False)
    factors: Annotated[int, Field(ge=1, le=30)] | Literal["auto"] = setting(
        1, label="Factors", help="How many; auto uses Onatski's criterion."
    )
    estimation: Literal["gibbs", "two_step"] = setting(
        "gibbs", label="Estimation", help="Gibbs sampling, or principal components and a bootstrapped VAR."
    )
    published: bool = published_setting("Normal-Gamma priors, normal errors, white noise, and DIC")
    lags: int = lags_setting(advanced=True, ge=1, le=24)
    controls: Names = outside_controls_setting()
    control_lags: int = control_lags_setting()
    errors: Literal["student", "normal"] = setting(
        "student", label="Errors", help="Student's t gives turbulent periods less weight.", advanced=True
    )
    noise: Literal["persistent", "white"] = setting(
        "persistent",
        label="A unit's own noise",
        help="Whether the idiosyncratic part may persist and respond.",
        advanced=True,
    )
    max_factors: int = setting(4, label="Most factors", help="That auto tries.", advanced=True, ge=1, le=MOST_TRIED)
    anchors: Names = setting(
        (), label="Anchor units", help="One normalises each factor; chosen if empty.", picks="unit", advanced=True
    )
    identification: Literal["auto", "instrument", "signs", "ordering"] = setting(
        "auto",
        label="Identification",
        help="Auto takes the instruments, else the signs, else the ordering.",
        advanced=True,
    )
    same_sign: Names = setting(
        (), label="Move with the policy variable", help="Sign restrictions.", picks="national", advanced=True
    )
    opposite_sign: Names = setting(
        (), label="Move against the policy variable", help="Sign restrictions.", picks="national", advanced=True
    )
    sign_periods: int = setting(
        1, label="Periods that the signs hold", help="Counted from impact.", advanced=True, ge=1, le=60
    )
    factor_order: Literal["first", "last"] = setting(
        "first", label="Factors in the ordering", help="Only if last can they react on impact.", advanced=True
    )
    draws: int | None = setting(
        None,
        label="Draws",
        help="Kept by each chain; if empty, until they agree. In two steps, bootstrap samples, or 2,000.",
        advanced=True,
        ge=50,
        le=MOST_SWEEPS,
    )
    burn_in: int = setting(250, label="Burn-in", help="Sweeps discarded first.", advanced=True, ge=0, le=MOST_SWEEPS)
    chains: int = setting(2, label="Chains", help="From different starts.", advanced=True, ge=1, le=16)
    bias_correction: bool = setting(
        True, label="Bias correction", help="Kilian's; in two steps, of the bands only.", advanced=True
    )
    weak_instrument_bands: bool = setting(
        True, label="Bands for weak instruments", help="Anderson-Rubin bands, which may be unbounded.", advanced=True
    )
    lag_prior: Literal["auto", "minnesota", "normal_gamma"] = setting(
        "auto", label="Lag prior", help="Auto is Minnesota, unless the next two settings are changed.", advanced=True
    )
    coefficient_shape: float = setting(
        1.0, label="Lag prior: shape", help="Normal-Gamma; smaller is sparser.", advanced=True, ge=0.01, le=100
    )
    coefficient_shrinkage: tuple[_Positive, _Positive] = setting(
        (0.01, 0.01), label="Lag prior: shrinkage", help="Shape and rate of its Gamma hyperprior.", advanced=True
    )
    loading_shape: float | None = setting(
        None,
        label="Loading prior: shape",
        help="Normal-Gamma; smaller is sparser. If empty, 1, or the paper's 0.1 under its single shrinkage.",
        advanced=True,
        ge=0.01,
        le=100,
    )
    loading_shrinkage: tuple[_Positive, _Positive] = setting(
        (0.01, 0.01), label="Loading prior: shrinkage", help="Shape and rate of its Gamma hyperprior.", advanced=True
    )
    loading_prior: Literal["by_column", "single"] = setting(
        "by_column", label="Loading prior: reach", help="One shrinkage for each column, or for all.", advanced=True
    )
    covariance_dof: float = setting(
        1.0,
        label="Covariance prior: degrees of freedom",
        help="Inverse Wishart, beyond the dimension.",
        advanced=True,
        ge=0,
        le=1e6,
    )
    covariance_scale: float = setting(
        0.01, label="Covariance prior: scale", help="A multiple of the identity.", advanced=True, ge=1e-6, le=1e6
    )
    noise_prior: tuple[_Positive, _Positive] = setting(
        (0.01, 0.01), label="Noise prior", help="Shape and scale of the variances' inverse Gamma.", advanced=True
    )

    @property
    def national_variables(self) -> tuple[str, ...]:
        """The observed variables of the VAR, in order."""
        return self.national if self.shock in self.national else (*self.national, self.shock)

    @property
    def policy(self) -> int:
        """The policy variable's place among them."""
        return self.national_variables.index(self.shock)

    @property
    def noise_persists(self) -> bool:
        return self.noise == "persistent" and self.estimation == "gibbs"

    @property
    def most_factors(self) -> int:
        return self.factors if isinstance(self.factors, int) else self.max_factors

    @property
    def variables(self) -> tuple[str, ...]:
        return (self.outcome, *self.national_variables, *factor_names(self.most_factors))

    @property
    def rates(self) -> tuple[str, ...]:
        return (self.shock,)

    @property
    def shocked(self) -> str:
        return self.shock

    @property
    def _states_identification(self) -> bool:
        return self.scheme != "ordering" or self.identification == "ordering" or self.shock in self.national[:-1]

    @property
    def _driven(self) -> tuple[str, str, int]:
        return self.outcome, self.shock, len(self.national_variables) + self.most_factors

    @property
    def rounds(self) -> tuple[int, ...]:
        """The sweeps that a chain keeps at each try."""
        return (self.draws,) if self.draws else _ROUNDS

    @property
    def shrinks_lags(self) -> bool:
        """Whether the lags have the Normal-Gamma prior."""
        fields = type(self).model_fields
        tuned = any(getattr(self, key) != fields[key].default for key in ("coefficient_shape", "coefficient_shrinkage"))
        return self.lag_prior == "normal_gamma" or (self.lag_prior == "auto" and tuned)

    @property
    def signed(self) -> tuple[str, ...]:
        return (*self.same_sign, *self.opposite_sign)

    @property
    def scheme(self) -> Identification:
        """The identification in force."""
        if self.identification != "auto":
            return self.identification
        return "instrument" if self.instruments else "signs" if self.signed else "ordering"

    @model_validator(mode="after")
    def _agree(self) -> Self:
        require_move(self.shock_size)
        require_distinct((self.outcome, *self.national_variables, *self.instruments, *self.controls))
        require_distinct((self.shock, *self.signed), "Give it one sign; the shock needs none.")
        require_distinct(self.anchors, "Give each factor its own anchor.")
        if strangers := [name for name in self.signed if name not in self.national]:
            raise InputError(f"A sign is set for {listed(strangers)}. Add that to the national variables, or drop it.")
        if self.scheme == "instrument" and not self.instruments:
            raise InputError("Identification by instrument needs one. Choose an instrument, or another identification.")
        if self.scheme == "signs" and not self.signed:
            raise InputError("Identification by signs needs some. Name variables in 'same_sign' or 'opposite_sign'.")
        most = self.most_factors
        if len(self.anchors) > most:
            raise InputError(f"There are more anchor units ({len(self.anchors)}) than factors ({most}). Remove some.")
        return self
