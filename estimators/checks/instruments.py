"""The findings on weak instruments."""

from collections.abc import Sequence

from estimators.errors import listed
from estimators.finding import Code, Finding

WEAK_F = 10.0
# Montiel Olea and Pflueger's critical value at 5% for a bias of a tenth of the worst case. It is that of one
# instrument, and none is larger.
STRONG_F = 23.1

WEAK_INSTRUMENT = Code(
    "weak_instrument",
    "serious",
    f"The effective F is under {WEAK_F:.0f}: the estimate says little, and only the band counts.",
)
MODEST_INSTRUMENT = Code(
    "modest_instrument", "caution", f"The effective F is under {STRONG_F}, too low to rule out a weak instrument."
)


def warn_weak_instrument(strength: float, instruments: Sequence[str], robust: bool = True) -> Finding | None:
    """strength: the effective F. robust: the result's bands allow for weak instruments."""
    if strength >= STRONG_F:
        return None
    measured = f"the effective first-stage F of {listed(instruments)} is {strength:.1f}"
    if strength >= WEAK_F:
        bands = "The bands allow for that, so quote them too." if robust else "The bands may be too narrow."
        return MODEST_INSTRUMENT(
            f"The instrument may be weak: {measured}, below the {STRONG_F} that would rule it out. {bands}"
        )
    trust = (
        "The estimate cannot be trusted; the bands allow for that, and are unbounded where the data set no limit."
        if robust
        else "Neither the responses nor their bands can be trusted."
    )
    return WEAK_INSTRUMENT(
        f"Weak instrument: {measured}, below {WEAK_F:.0f}. {trust} Try a stronger instrument or a longer sample."
    )
