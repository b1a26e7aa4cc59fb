import pytest
import shapely

from irfatlas.geo.outlines import standard_geometry
from tests.irfatlas.geo.placing import placed


@pytest.mark.parametrize("units", [["Russia", "Fiji", "France"], ["Alaska", "Hawaii", "Ohio"]])
def test_shapes_are_cut_at_the_antimeridian_and_keep_their_area(units):
    for geometry in placed(units).true_geometries.values():
        cut = shapely.geometry.shape(standard_geometry(geometry))
        assert -180 <= cut.bounds[0] < cut.bounds[2] <= 180
        assert all(part.exterior.is_ccw and part.bounds[2] - part.bounds[0] < 180 for part in cut.geoms)
        assert cut.area == pytest.approx(shapely.geometry.shape(geometry).area)
