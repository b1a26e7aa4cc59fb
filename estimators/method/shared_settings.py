"""Settings that several methods have, declared once so that their keys, values and words agree."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field

from estimators.errors import InputError
from estimators.method.base import Method, setting

Covariance = Literal["auto", "common_shocks", "independent"]
ShockSize = Annotated[float, Field(ge=-1e12, le=1e12)]
M = TypeVar("M", bound=Method)


def published_setting(estimator: str) -> Any:
    """estimator: what the paper does otherwise than the default, as a phrase."""
    words = f"The published estimator: {estimator}. Settings that you changed still count."
    return setting(False, label="As in the paper", help=words)


def as_in_paper(model: M, **paper: Any) -> M:
    """The settings to estimate with: where `published` is on, each of these that is at its default takes this value."""
    stated, fields = model.model_dump(), type(model).model_fields
    if not stated["published"]:
        return model
    return model.replace(**{key: value for key, value in paper.items() if stated[key] == fields[key].default})


def covariance_setting(auto: str = "counts them") -> Any:
    """auto: what the method does by default, to follow the word "Auto"."""
    return setting(
        "auto",
        label="Covariance",
        help=f"common_shocks counts the errors that units share; independent, the paper's, does not. Auto {auto}.",
        advanced=True,
    )


def control_lags_setting() -> Any:
    return setting(
        0, label="Lags of the controls", help="Controls enter at lags 0 to this one.", advanced=True, ge=0, le=60
    )


def seasonal_setting(*, advanced: bool) -> Any:
    return setting(
        False, label="Seasonal dummies", help="Give each unit a constant for each month or quarter.", advanced=advanced
    )


def shock_size_setting(*, advanced: bool) -> Any:
    words = "The policy variable's move on impact, in its own units; negative for a cut."
    return setting(1.0, label="Shock size", help=words, advanced=advanced)


def require_distinct(names: Sequence[str], advice: str = "Give it one role.") -> None:
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"'{repeated[0]}' is chosen twice. {advice}")


def require_move(shock_size: float | str) -> None:
    if shock_size == 0:
        raise InputError("The shock size is 0, so nothing would respond. Give a move such as 1 or -0.25.")
