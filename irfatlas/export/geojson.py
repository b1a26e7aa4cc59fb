"""The map's shapes with each unit's responses, for a GIS."""

import numpy as np
import orjson

from estimators.errors import InputError
from irfatlas.figures.focus import Focus
from irfatlas.figures.layers import holding_words
from irfatlas.figures.words import footnote, headline


def has_map(focus: Focus) -> bool:
    return focus.canvas.geography is not None and not focus.units.empty


def to_geojson(focus: Focus, simulated: bool) -> bytes:
    """Properties: the columns of `Result.units`, then `response_<h>`, `lower_<h>` and `upper_<h>` for each horizon.

    JSON has no infinity, so an infinite edge is null, and `unbounded_<h>` tells it from a band that is unknown.
    """
    from irfatlas.geo.outlines import standard_geometry  # loads shapely

    geography, units = focus.canvas.geography, focus.units
    if geography is None or units.empty:
        raise InputError("This result has no map. Choose a regional variable, or match the units to shapes under Data.")
    paths = {"response": focus.paths.estimate, "lower": focus.paths.lower, "upper": focus.paths.upper}
    if (unbounded := np.isinf(focus.paths.lower) | np.isinf(focus.paths.upper)).any():
        paths["unbounded"] = unbounded
    properties = units.astype(object).where(units.notna(), None).to_dict("index")
    for row, unit in enumerate(units.index):
        for kind, values in paths.items():
            keys = (f"{kind}_{horizon}" for horizon in focus.result.horizons)
            properties[unit] |= dict(zip(keys, values[row].tolist(), strict=True))
    features = [
        {
            "type": "Feature",
            "id": unit,
            "properties": {"unit": unit, **properties[unit]},
            "geometry": standard_geometry(geometry),
        }
        for unit, geometry in geography.true_geometries.items()
        if unit in properties
    ]
    sentences = f"{headline(focus)}.", footnote(focus, simulated), holding_words(focus), geography.credit
    about = " ".join(filter(None, sentences))
    return orjson.dumps({"type": "FeatureCollection", "description": about, "features": features})
