"""Short ways to place units in tests."""

from pathlib import Path

import pandas as pd
import shapely

from irfatlas.geo.limits import BoundaryLimits
from irfatlas.geo.matching import layers_of, match
from irfatlas.geo.place import placement
from irfatlas.geo.spec import MapSpec


def placed(units, traits=None, limits=None, **keys):
    units = list(units)
    return placement(
        units, pd.DataFrame(traits or {}, index=units), _spec(keys), Path, BoundaryLimits(**limits or {})
    ).geography


def matched(units, traits=None, **keys):
    units, spec = list(units), _spec(keys)
    return match(units, pd.DataFrame(traits or {}, index=units), spec, layers_of(spec, Path, BoundaryLimits()))


def areas(geography):
    return {feature["id"]: shapely.geometry.shape(feature["geometry"]) for feature in geography.shapes["features"]}


def _spec(keys):
    return MapSpec(**{key: str(value) if isinstance(value, Path) else value for key, value in keys.items()})
