"""The settings of a local projection, which LP and GLP share."""

from typing import Self

from pydantic import model_validator

from estimators.checked import Checked
from estimators.errors import InputError
from estimators.evidence.probe import Projection
from estimators.method import Names, setting
from estimators.method.shared_settings import require_distinct, seasonal_setting
from estimators.panel.groups import MOST_GROUPS, require_quantiles


class ProjectionSettings(Checked):
    outcome: str = setting(label="Outcome", help="The regional series that responds.", picks="series", role="outcome")
    shock: Names = setting(
        label="Shock",
        help="National, or each unit's own. With several, each holds the others fixed.",
        picks="numeric",
        role="shock",
        min_length=1,
        max_length=10,
    )
    instruments: Names = setting(
        (),
        label="Instruments",
        help="Outside surprises that move the shock. A shock that is a surprise needs none.",
        picks="numeric",
        role="instruments",
        max_length=20,
    )
    controls: Names = setting(
        (),
        label="Controls",
        help="Held fixed at their current and past values.",
        picks="numeric",
        role="controls",
        max_length=50,
    )
    lags: int = setting(2, label="Lags", help="Past values of the outcome, the shock and the controls.", ge=0, le=60)
    time_effects: bool = setting(
        False, label="Period effects", help="Take out what all units share in each period. Responses become relative."
    )
    lagged_controls: Names = setting(
        (),
        label="Lagged controls",
        help="Held fixed at their past values only.",
        picks="numeric",
        advanced=True,
        max_length=50,
    )
    seasonal: bool = seasonal_setting(advanced=True)
    membership: str | None = setting(
        None, label="Groups given by", help="A trait that gives each unit's group.", picks="trait", advanced=True
    )
    quantiles: tuple[float, ...] = setting(
        (),
        label="Quantiles",
        help="Where to cut that trait: 0.5 makes halves.",
        advanced=True,
        max_length=MOST_GROUPS - 1,
    )

    @model_validator(mode="after")
    def _check_roles(self) -> Self:
        advice = "Give it one role: the lags of the outcome and of the shock are included already."
        require_distinct((self.outcome, *self.controls, *self.lagged_controls, *self.shock), advice)
        require_distinct((self.outcome, *self.controls, *self.instruments), advice)
        if 0 < len(self.instruments) < len(self.shock):
            raise InputError(
                f"{len(self.shock)} shocks need at least as many instruments. Add one, or list a shock that needs "
                "none among the instruments."
            )
        if self.lagged_controls and not self.lags:
            raise InputError("Lagged controls enter only at their lags, and 'lags' is 0. Raise it, or remove them.")
        require_quantiles(self.quantiles, self.membership)
        return self

    @property
    def surprises(self) -> tuple[str, ...]:
        """What identifies the responses."""
        return self.instruments or self.shock

    @property
    def has_period_effects(self) -> bool:
        return self.time_effects

    @property
    def projection(self) -> Projection:
        """For the first shock. The others are controls, and so no instruments of it."""
        first, *others = self.shock
        return Projection(
            self.outcome,
            first,
            instruments=[name for name in self.instruments if name not in others],
            controls=(*others, *self.controls),
            lagged_controls=self.lagged_controls,
            lags=self.lags,
            seasonal=self.seasonal,
            period_effects=self.has_period_effects,
        )
