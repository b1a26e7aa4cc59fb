"""MGDL's settings."""

from typing import Literal, Self

from pydantic import model_validator

from estimators.method import Method, Names, setting
from estimators.method.shared_settings import (
    Covariance,
    control_lags_setting,
    covariance_setting,
    published_setting,
    require_distinct,
    seasonal_setting,
)


class Settings(Method):
    outcome: str = setting(
        label="Outcome", help="What responds. A growth rate suits better than a level.", picks="series", role="outcome"
    )
    shock: str = setting(
        label="Shock",
        help="An observed surprise: its past should not predict it.",
        picks="numeric",
        role="shock",
    )
    controls: Names = setting(
        (),
        label="Controls",
        help="Held fixed in every regression. Choose only variables that the shock does not move.",
        picks="numeric",
        role="controls",
    )
    control_lags: int = control_lags_setting()
    seasonal: bool = seasonal_setting(advanced=False)
    published: bool = published_setting("bands from the spread between units alone, with no corrections")
    augmented: bool = setting(
        False,
        label="Augmented",
        help="Add the outcome at lag horizon + 1: the paper's form for persistent outcomes.",
        advanced=True,
    )
    multiplier: Literal["summed", "levels", "long_difference"] = setting(
        "summed",
        label="Cumulative multipliers",
        help="Sum the responses, which does best, or regress the cumulated outcome.",
        advanced=True,
    )
    bias_correction: bool = setting(
        True,
        label="Bias correction",
        help="Estimate a persistent outcome in changes, and let the bands allow for short panels.",
        advanced=True,
    )
    covariance: Covariance = covariance_setting()

    @model_validator(mode="after")
    def _one_role_each(self) -> Self:
        require_distinct([self.outcome, self.shock, *self.controls])
        return self

    @property
    def direct(self) -> bool:
        """Whether the regressions give the cumulative multipliers themselves."""
        return self.multiplier != "summed"

    @property
    def corrects_bias(self) -> bool:
        """The paper's bands and its other forms of the regression stay as published."""
        return self.bias_correction and not (self.direct or self.augmented) and self.covariance != "independent"
