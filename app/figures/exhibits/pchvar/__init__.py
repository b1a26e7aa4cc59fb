"""PCHVAR's own views: how responses, stability and variance shares change with the units' characteristics."""

from app.figures.exhibit import Exhibit
from app.figures.exhibits.pchvar import curves, grid, shares

EXHIBITS = (
    *curves.EXHIBITS,
    *grid.EXHIBITS,
    *shares.EXHIBITS,
    Exhibit(
        "Does it matter?",
        "Wald tests that the coefficients do not depend on the characteristics. A small p-value says that they do; "
        "an empty one, that the periods are too few to test so many coefficients.",
        "conditioning_tests",
    ),
    Exhibit(
        "Coefficients",
        "Characteristics are standardised: the term 1 is the coefficient at their means, and a characteristic's own "
        "term is its change for one standard deviation.",
        "coefficients",
    ),
    Exhibit(
        "Lag order", "Each criterion is lowest at the order that it prefers. All share one sample.", "lag_selection"
    ),
)
