"""The sentences that LP, GLP and MGDL share in describing themselves."""

from collections.abc import Mapping, Sequence
from typing import Any

from estimators.errors import counted, listed
from estimators.method import Method
from estimators.projection.settings import ProjectionSettings

WEAK_INSTRUMENTS = "Bands are Anderson and Rubin's (1949), and so stay valid under weak instruments."
OWN_RULES = (
    "Bands are extended on one side for the bias that this leaves in a persistent outcome and, under a shared shock, "
    "to reach the estimate that controls for the shock's leads and lags; both rules are IRF Atlas's own."
)
_BANDS = {"simultaneous": "simultaneous (sup-t; Montiel Olea and Plagborg-Møller 2019)", "bonferroni": "Bonferroni"}


def opening(model: Method, outcome: str, shocks: Sequence[str], first: int = 0) -> str:
    kind = "cumulative response" if model.cumulative else "response"
    return f"We estimate the {kind} of {outcome} to {listed(shocks, 10)} at horizons {first} to {model.horizon}"


def regressors(model: ProjectionSettings, shock_lags: int) -> list[str]:
    """Phrases for what a local projection holds fixed."""
    past, alike = counted(model.lags, "lag"), shock_lags == model.lags
    phrases = {
        "seasonal dummies": model.seasonal,
        f"{past} of {listed(['the outcome', *['the shock'] * alike, *model.lagged_controls], 60)}": model.lags,
        f"{counted(shock_lags, 'lag')} of the shock": shock_lags and not alike,
        f"{listed(model.controls, 60)}{f' with {past}' if model.lags else ''}": model.controls,
    }
    return [phrase for phrase, applies in phrases.items() if applies]


def errors(clustered: str, found: Mapping[str, Any]) -> str:
    """The default errors. clustered: what they are under a surprise. found: a run's diagnostics, or nothing."""
    correlated = "the shock, net of the controls, is serially correlated (Lazarus, Lewis, Stock and Watson 2018)"
    if (lags := found.get("kernel_lags")) is None:
        clustered += f", or Driscoll and Kraay's (1998) where {correlated}"
    elif lags:
        clustered = f"Driscoll and Kraay's (1998) with {lags} lags, since {correlated}"
    return (
        f"Standard errors are {clustered}. Residuals are scaled up for their leverage (MacKinnon and White 1985), and "
        "critical values are Student's, with Satterthwaite's degrees of freedom."
    )


def paragraph(model: Method, sentences: Sequence[object]) -> str:
    """The sentences that apply, which are those that are not false or empty, and one on the bands."""
    bands = f"We report {100 * model.level:g}% {_BANDS.get(model.band, model.band)} bands."
    return " ".join([*map(str, filter(None, sentences)), bands])
