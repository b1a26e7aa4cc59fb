"""Values on their way from a side process."""

import numpy as np

from app.jobs import transfer


def test_views_of_one_array_travel_once_and_arrive_as_they_were(tmp_path):
    whole = np.arange(120_000.0)
    cube = whole.reshape(1, 300, 400)
    cube.flags.writeable = False
    values = [cube, cube[0, ::-1, 10:], cube[0].T, whole[:5], b"", np.arange(9000, dtype=np.int64)]
    packed = transfer.packed(values, tmp_path / "spill")
    assert len(packed) < 1.1 * whole.nbytes
    arrived = transfer.unpacked(packed, tmp_path / "spill")[0]
    np.testing.assert_equal(arrived, values)
    assert [each.flags.writeable for each in arrived[:4]] == [False, False, False, True]


def test_a_column_of_many_travels_once_in_all_its_shapes(tmp_path):
    table = np.arange(8 * 30_000.0).reshape(8, -1)
    cubes = [column[1:-999].reshape(1, 100, 290) for column in table]
    values = [*cubes, *(cube[0] for cube in cubes), cubes[0][0].T, cubes[0].view(np.int64), table[0, 1:20_000]]
    values[8].flags.writeable = False
    packed = transfer.packed(values, tmp_path / "spill")
    assert len(packed) < 1.3 * table.nbytes
    arrived = transfer.unpacked(packed, tmp_path / "spill")[0]
    np.testing.assert_equal(arrived, values)
    assert [each.flags.writeable for each in arrived] == [each.flags.writeable for each in values]


def test_a_large_value_goes_by_file_or_with_no_room_by_pipe(tmp_path):
    values = np.arange(2_000_000.0)
    for spill, is_piped in ((tmp_path / "spill", False), (tmp_path / "nowhere/spill", True)):
        packed = transfer.packed(values, spill)
        arrived, size = transfer.unpacked(packed, spill)
        assert (packed is not None, size // 10**6) == (is_piped, 16)
        np.testing.assert_equal(arrived, values)
