"""The settings of group local projections."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from estimators.errors import InputError
from estimators.method import Method, setting
from estimators.method.shared_settings import Covariance, covariance_setting, published_setting
from estimators.panel.groups import MOST_GROUPS
from estimators.projection.settings import ProjectionSettings

Weighting = Literal["horizon", "common", "unit", "2sls"]
MOMENT_WEIGHTS = ("common", "unit")
"""The weightings that invert the variance of all of a unit's moments, as the paper does."""


class Settings(Method, ProjectionSettings):
    groups: Annotated[int, Field(ge=1, le=MOST_GROUPS)] | Literal["auto"] = setting(
        "auto", label="Groups", help="How many groups to search for; auto lets the criterion choose."
    )
    published: bool = published_setting("its weights and bands, with no corrections")
    first_horizon: int = setting(
        0, label="First horizon", help="1 leaves out the period of impact.", advanced=True, ge=0, le=1000
    )
    max_groups: int = setting(
        8, label="Most groups", help="The criterion compares 1 to this many groups.", advanced=True, ge=1, le=30
    )
    min_group_size: Annotated[int, Field(ge=1)] | Literal["auto"] = setting(
        "auto",
        label="Smallest group",
        help="A smaller group takes in its nearest units. Auto is a tenth of the units, from 2 to 5.",
        advanced=True,
    )
    starts: int = setting(
        50, label="Starts", help="Random starts of the search, for each number of groups.", advanced=True, ge=1, le=5000
    )
    weighting: Weighting = setting(
        "horizon",
        label="Weighting",
        help="Horizon discounts noisy horizons; unit, noisy units too; 2sls, neither. Common is the paper's.",
        advanced=True,
    )
    bias_correction: bool = setting(
        True,
        label="Bias correction",
        help="Correct for short panels, and let the bands allow for the search.",
        advanced=True,
    )
    weak_instrument_bands: bool = setting(
        True,
        label="Bands for weak instruments",
        help="Anderson–Rubin bands, which may be unbounded.",
        advanced=True,
    )
    covariance: Covariance = covariance_setting()
    membership_draws: int = setting(
        0,
        label="Membership draws",
        help="Bootstrap samples that show how firmly units belong to their groups. 200 is enough.",
        advanced=True,
        ge=0,
        le=10_000,
    )

    @model_validator(mode="after")
    def _check_groups(self) -> Self:
        if self.first_horizon > self.horizon:
            raise InputError(
                f"The first horizon ({self.first_horizon}) lies beyond the last ({self.horizon}). Lower it."
            )
        if self.membership is not None and self.groups != "auto":
            raise InputError(
                f"The groups are given by '{self.membership}', so their number cannot be set as well. "
                "Set 'groups' to auto, or clear 'Groups given by' ('membership')."
            )
        if self.membership is not None and self.membership_draws:
            raise InputError("Groups that are given do not change between samples. Set 'membership_draws' to 0.")
        return self

    @property
    def horizons(self) -> range:
        return range(self.first_horizon, self.horizon + 1)

    @property
    def instrumented(self) -> tuple[str, ...]:
        return tuple(shock for shock in self.shock if shock not in self.surprises)

    @property
    def as_published(self) -> bool:
        """The paper's weights stand for the paper's estimator, to which no default adds anything."""
        return self.weighting == "common"

    @property
    def corrects_bias(self) -> bool:
        return self.bias_correction and not self.as_published
