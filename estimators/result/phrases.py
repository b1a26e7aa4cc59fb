"""Numbers and moments in words."""

from collections.abc import Sequence

import numpy as np

from estimators.errors import listed

_BAND_NAMES = {"pointwise": "pointwise", "simultaneous": "simultaneous", "bonferroni": "Bonferroni"}
_NOTHING = 1e-12


def number(value: float, digits: int = 2) -> str:
    """Rounded to significant digits, never to fewer than whole numbers, with a true minus sign and no exponent."""
    if not np.isfinite(value):
        return "n/a" if np.isnan(value) else "∞" if value > 0 else "−∞"
    if abs(value) < _NOTHING:
        return "0"
    decimals = max(0, digits - 1 - int(np.floor(np.log10(abs(float(f"{value:.{digits}g}"))))))
    return f"{value:,.{decimals}f}".replace("-", "−")


def amount(value: float, unit: str) -> str:
    return f"{number(value)}{unit}" if unit.startswith("%") else f"{number(value)} {unit or 'units'}"


def interval(low: float, high: float) -> str:
    digits = next((count for count in range(2, 6) if number(low, count) != number(high, count)), 2)
    return f"{number(low, digits)} to {number(high, digits)}"


def joined(names: Sequence[str]) -> str:
    return listed(names, most=len(names))


def p_words(p_value: float) -> str:
    """Rounded up, so that it never reads as within a level that it misses."""
    scale = 1000 if p_value < 0.1 else 100
    return "p < 0.01" if p_value < 0.01 else f"p = {np.ceil(round(p_value * scale, 6)) / scale:g}"


def how_often(share: float) -> str:
    """Such as "about 1 time in 30"."""
    if share < 0.01:
        return "less than 1 time in 100"
    if share < 0.25:
        return f"about 1 time in {1 / share:.0f}"
    return f"about {max(round(10 * share), 3)} times in 10" if share < 0.95 else "nearly always"


def chances(values: Sequence[float]) -> str:
    """Such as "91–97%". Never certain."""
    low, high = (min(round(100 * each(values)), 99) for each in (min, max))
    return f"{low}%" if low == high else f"{low}–{high}%"


def move(size: float, name: str, unit: str, significant: int = 3) -> str:
    """Such as "a 0.25 point rise in the funds rate"."""
    digits, way = number(abs(size), significant), "rise" if size > 0 else "fall"
    digits = digits.rstrip("0").rstrip(".") if "." in digits else digits
    article = "an" if digits.startswith("8") or digits.replace(",", ".").split(".")[0] in ("11", "18") else "a"
    if unit == "%":
        return f"{article} {digits}% {way} in {name}"
    if unit in ("", "points", "percentage points"):
        return f"{article} {digits} {'point' if unit else 'unit'} {way} in {name}"
    return f"a {way} of {digits}{'' if unit.startswith('%') else ' '}{unit} in {name}"


def band(level: float, kind: str) -> str:
    return f"{100 * level:g}% {_BAND_NAMES[kind]} band"


def moment(horizon: int, period: str) -> str:
    span = f"{abs(horizon)} {period}{'' if abs(horizon) == 1 else 's'}"
    return f"after {span}" if horizon > 0 else f"{span} before the shock" if horizon else "on impact"


def capitalised(name: str) -> str:
    """A phrase starts with a capital; a column's name, such as `hpi_sa`, is left as it is."""
    return name if "_" in name.split(" ")[0] else name[:1].upper() + name[1:]
