"""The findings that the VAR methods share."""

from collections.abc import Sequence

from estimators.checks.sample import PERSISTENT
from estimators.checks.short_panels import Memory
from estimators.errors import counted, listed
from estimators.finding import Code, Finding, model_fix
from estimators.numerics import Array
from estimators.var.lags import Lags

EXPLOSIVE = Code("explosive", "serious", "The estimated VAR is explosive.")
EXPLOSIVE_UNITS = Code("explosive_units", "caution", "Some units' own dynamics are explosive.")
TWO_WAY_LINK = Code(
    "two_way_link", "caution", "Shock and outcome are simultaneous, so the ordering decides the result."
)
TOO_FEW_LAGS = Code("too_few_lags", "caution", "Further lags still predict the outcome.")
LAGS_ADDED = Code("lags_added", "note", "Akaike's criterion chose more than two lags.")
OUTSIDE_SHOCK = Code("outside_shock", "note", "The shock was taken as exogenous, and ordered first.")
LEFT_AS_LEVELS = Code("left_as_levels", "note", "Variables in levels are not cumulated.")
UNUSED_SETTING = Code("unused_setting", "note", "A setting changes nothing in this run.")

# Chance could give a link within the period whose t is under this.
FIRM_LINK_T = 3.0
_FEW_SPANS = 5
_RUNAWAY_GROWTH = 1.2
_SHORTEST_VIEW = 12


def runs_away(root: float, horizon: int) -> bool:
    """Whether a VAR explodes within view. Interest rates have roots so near 1 that estimates often pass it a little."""
    return not root < _RUNAWAY_GROWTH ** (1 / max(horizon, _SHORTEST_VIEW))


def warn_explosive(root: float, horizon: int) -> Finding | None:
    if not runs_away(root, horizon):
        return None
    return EXPLOSIVE(
        f"The VAR is explosive (largest root {root:.3f}), so its responses grow without end. Try growth rates in place "
        "of levels, other lags or a shorter horizon."
    )


def warn_slow_decay(root: float, periods: int, horizon: int, name: str, outcome: Array) -> Finding | None:
    """For a VAR that does not run away, but whose memory, 1 / (1 - root), fits in the sample only a few times.

    outcome: (N, T), whose own persistence shows what a root that is estimated too low would hide.
    """
    if periods * (1 - root) < _FEW_SPANS and not runs_away(root, horizon):
        return PERSISTENT(
            f"Shocks fade so slowly (largest root {root:.3f}) that {periods} periods cannot show how they end, so the "
            "late responses are rough. Quote the early ones, or try growth rates with cumulative responses."
        )
    memory = Memory.of(outcome, periods)
    return PERSISTENT(f"{memory.describe(name)} Try its change, with cumulative responses.") if memory.is_long else None


def warn_too_few_lags(outcome: str, shock: str, lags: int, wanted: Lags) -> Finding | None:
    """Akaike's criterion often adds a lag by chance, so it takes Schwarz's to overrule the user."""
    if wanted.schwarz <= lags:
        return None
    return TOO_FEW_LAGS(
        f"'{shock}' or its own past still predicts '{outcome}' beyond the model's {counted(lags, 'lag')}. A VAR "
        f"misses what comes so late, and its bands do not allow for that. Try {wanted.akaike} lags.",
        model_fix(lags=wanted.akaike),
    )


def note_left_as_levels(names: Sequence[str]) -> Finding | None:
    if not names:
        return None
    return LEFT_AS_LEVELS(
        f"The response of {listed(names)} is taken for that of a level, such as an interest rate, and is not summed "
        "over horizons. To choose for yourself, name the variables to sum in 'cumulative'."
    )
