import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat, savemat
from scipy.spatial import KDTree

from elastovi._errors import InputError
from elastovi._readers.arrays import files
from elastovi._readers.static.displacements import read_displacements
from elastovi._readers.static.frames import read_frames

GRID = {"spacing": [0.5, 0.25], "origin": [1, 2]}


@pytest.fixture
def stage(write, sample):
    def stage(name, scale, head="", names="x,y,u,v"):
        return write(
            f"{head}{names}\n" + sample.rows([sample.x, sample.y, scale * sample.u, scale * sample.v]), name
        )

    return stage


def scales(frames, sample):
    return [round(float(frame.values[-1, 1] / sample.v[-1]), 3) for frame in frames]


def test_folders_and_patterns_come_in_natural_order(tmp_path, stage, write, sample):
    (tmp_path / "run [1]").mkdir()
    files = [stage(f"run [1]/s{number}.csv", number) for number in (11, 8, 10, 9)]
    write("0,1\n1,2\n", "run [1]/log.txt")
    write("picture", "run [1]/s8.tif")
    for source in (tmp_path / "run [1]", str(tmp_path / "run [1]/s*.csv"), tmp_path / "run [1]/s[0-9]*.csv"):
        assert scales(read_frames(source), sample) == [8, 9, 10, 11]
    assert "not log.txt" in read_frames(tmp_path / "run [1]").notices[0]
    assert scales(read_frames(files), sample) == [11, 8, 10, 9]
    files[2].unlink()
    assert "jumps from s9.csv to s11.csv" in read_frames(tmp_path / "run [1]").notices[-1]


@pytest.mark.parametrize(
    ("names", "pattern", "cause"),
    [
        (["a1.csv", "a2.csv", "b1.csv", "b2.csv"], "", "several ways"),
        (["t0.5.csv", "t0.25.csv"], "", "marks decimals"),
        ([], "", "no data files"),
        (["a1.csv"], "*.txt", "matches no file"),
    ],
)
def test_an_unclear_choice_of_files_is_refused(tmp_path, stage, names, pattern, cause):
    for name in names:
        stage(name, 1)
    with pytest.raises(InputError, match=cause):
        read_frames(tmp_path / pattern)


def test_frames_are_read_when_asked_for(stage, write, sample):
    frames = read_frames([stage("a.csv", 0), write("x,y,u,v\n1,2,3,4\n1,2\n", "b.csv"), stage("c.csv", 2)])
    assert frames.names == ("a.csv", "b.csv", "c.csv")
    assert scales([frames[-1], frames[0], frames[2]], sample) == [2, 0, 2]
    with pytest.raises(InputError, match=r"b\.csv"):
        frames[1]


def test_files_of_each_component_are_paired(tmp_path, write, sample):
    for number in (1, 2):
        for name, column in (("u", sample.u), ("v", sample.v)):
            write(sample.rows([number * column.reshape(5, 6)]), f"{name}{number}.txt")
    source = {"ux": tmp_path / "u*.txt", "uy": tmp_path / "v*.txt"}
    assert scales(read_frames(source, **GRID), sample) == [1, 2]
    (tmp_path / "v2.txt").unlink()
    with pytest.raises(InputError, match="2 of ux, 1 of uy"):
        read_frames(source, **GRID)


def test_frames_share_the_unit_of_the_first(stage):
    files = [stage(f"{unit}.csv", 1, f"# Units: length:{unit}\n") for unit in ("mm", "cm", "px")]
    frames = read_frames(files)
    np.testing.assert_allclose(frames[1].points, 10 * frames[0].points)
    with pytest.raises(InputError, match="its unit is pixel"):
        frames[2]


def test_a_layout_is_found_once_and_again_where_it_changes(stage, sample, monkeypatch):
    calls, parse = [], files.parse_table
    monkeypatch.setattr(files, "parse_table", lambda *given: calls.append(1) or parse(*given))
    stages = [stage(f"{n}.csv", n, f"# Force: {n * 7.5} N\n\n", "x,y,u1,u2") for n in (1, 2, 3)]
    frames = list(read_frames([*stages, stage("4.csv", 4, "# Force: 30.0 N\n\n", "x,y,u2,u1")]))
    assert len(calls) == 2 and [frame.stamp.force.value for frame in frames] == [7.5, 15, 22.5, 30]
    np.testing.assert_allclose(frames[3].values[:, 0], 4 * sample.v)


@given(seed=st.integers(0, 10**6), separator=st.sampled_from([",", ";", "\t", " "]))
def test_a_frame_reads_as_its_file_does_alone(tmp_path_factory, seed, separator):
    random, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("frames")
    for number in range(4):
        table = random.normal(size=(random.integers(12, 20), 4)).round(5)
        table[random.integers(12), random.integers(4)] = np.nan
        lines = [f"# Stage {number}", "x y u v", *(" ".join(map(str, row)) for row in table)]
        lines.insert(random.integers(2, 12), random.choice(["", "# paused", lines[5]]))
        text = "\n".join(line if "#" in line else line.replace(" ", separator) for line in lines) + "\n"
        (folder / f"{number}.txt").write_text(text.replace(".", ",") if separator == ";" else text)
    for frame in read_frames(folder):
        alone = read_displacements(folder / frame.stamp.name)
        np.testing.assert_array_equal(np.c_[frame.points, frame.values], np.c_[alone.points, alone.values])


@pytest.mark.parametrize(
    ("head", "force", "time"),
    [
        ("# Force: -1.5 kN\n# Time: 12 s", (-1.5, "kN"), (12, "s")),
        ("Load [N] = 1,5; Time (ms) = 40", (1.5, "N"), (40, "ms")),
        ("Force,600.5,N\nTime,3", (600.5, "N"), (3, None)),
        ("Force: 1 200 N", (1200, "N"), (None, None)),
        ("Time [s];Force [N]\n2;600", (600, "N"), (2, "s")),
        ("# Units: time:s force:N\n# Load cell: 50 kN\n# Exposure time: 5 ms", (None, None), (None, None)),
        ("# Time: 12:30:05\n# Force: 1,200 N", (None, None), (45005, "hh:mm:ss")),
        ("# Force: 5 N\n# Load: 7 N", (None, None), (None, None)),
    ],
)
def test_force_and_time_in_a_preamble(stage, head, force, time):
    (frame,) = read_frames(stage("a.csv", 1, head + "\n"))
    assert frame.stamp[1:] == (force, time)


def test_gom_positions_are_joined_on_their_ids(inputs, strains):
    first, second = frames = read_frames(inputs / "gom_stage_*.csv.gz")
    assert (len(first.points), len(second.points)) == (861, 844) and not first.values.any()
    second = second._replace(points=second.points[:, :2], values=second.values[:, :2])
    assert {*map(tuple, second.points)} < {(number % 41, number // 41) for number in range(861)}
    assert strains(second) == pytest.approx([0.005, -0.00175], abs=2e-6)
    assert (first.stamp.force, second.stamp.force) == ((0, "N"), (600, "N"))
    assert (second.stamp.time.value, frames.unit) == (2, "mm")
    with pytest.raises(InputError, match="series of frames"):
        read_displacements(inputs / "gom_stage_2.csv.gz")


@given(seed=st.integers(0, 1000), label=st.sampled_from(["{}", "{}.0", "P{}"]))
def test_joining_ignores_order_and_points_that_come_and_go(tmp_path_factory, seed, label):
    random, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("stages")
    points, motion = random.uniform(0, 9, (40, 3)) * [1, 1, 1e-3], random.normal(0, 0.01, (40, 3))
    kept = [random.permutation(40)[:32] for _ in range(2)]
    for number, rows in enumerate(kept):
        lines = [",".join([label.format(n), *map(str, points[n] + number * motion[n])]) for n in rows]
        (folder / f"{number}.csv").write_text("\n".join(["tag,x,y,z", *lines, ""]))
    frame = read_frames(folder, columns={"id": "tag"})[1]
    both = [n for n in kept[0] if n in kept[1]]
    np.testing.assert_allclose(frame.points, points[both])
    np.testing.assert_allclose(frame.values, motion[both], atol=1e-12)


def test_ids_that_cannot_be_trusted(write, sample):
    def second(ids, keep=slice(None)):
        first = write("id,x,y\n" + sample.rows([np.arange(30), sample.x, sample.y]), "a.csv")
        rows = sample.rows([ids, sample.x[keep] + 0.1, sample.y[keep]])
        return read_frames([first, write("id,x,y\n" + rows, "b.csv")])[1]

    assert any("only count the rows" in notice for notice in second(np.arange(29), slice(1, None)).notices)
    with pytest.raises(InputError, match="2 of its points have the id 0"):
        second(np.arange(30) // 2)
    with pytest.raises(InputError, match="none of its ids"):
        second(np.arange(30) + 50)


def test_two_frames_of_axial_are_not_two_components(inputs):
    path = inputs / "axial_frames.mat"
    for options in ({}, {"dim": 2}, {"columns": ["uy"]}):
        with pytest.raises(InputError, match="holds 2 frames"):
            read_displacements(path, spacing=1, **options)
    second = read_displacements(path, spacing=1, frame=2)
    np.testing.assert_array_equal(second.values[:, 1], loadmat(path)["axial"][..., 1].ravel())
    assert np.isnan(second.values[:, 0]).all()
    np.testing.assert_array_equal(read_frames(path, spacing=1)[1].values, second.values)
    with pytest.raises(InputError, match="holds only 2"):
        read_displacements(path, spacing=1, frame=3)


# Each takes x and y of shape (5, 6), and u and v of shape (frames, 5, 6).
LAYOUTS = {
    "spacing": lambda x, y, u, v: ({"u": u, "v": v}, GRID | {"axes": "tyx"}),
    "spacing, last": lambda x, y, u, v: ({"u": np.dstack(u), "v": np.dstack(v)}, GRID | {"axes": "yxt"}),
    "vectors": lambda x, y, u, v: ({"x": x[0], "y": y[:, 0], "u": np.dstack(u), "v": np.dstack(v)}, {}),
    "meshgrid": lambda x, y, u, v: ({"x": x, "y": y, "u": u, "v": v, "valid": x}, {}),
    "repeated meshgrid": lambda x, y, u, v: (
        {"x": x + 0 * u, "y": y + 0 * u, "u": u, "v": v},
        {"axes": "tyx"},
    ),
    "lists": lambda x, y, u, v: (
        {"x": x.ravel(), "y": y.ravel(), "u": u.reshape(-1, 30).T, "v": v.reshape(-1, 30).T},
        {},
    ),
    "points": lambda x, y, u, v: (
        {"points": np.c_[x.ravel(), y.ravel()], "u": np.stack([u, v], -1).reshape(-1, 30, 2)},
        {},
    ),
    "stack": lambda x, y, u, v: ({"disp": np.stack([u, v], 1), "x": x, "y": y}, {}),
}


@pytest.mark.parametrize("count", [3, 8])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_frames_along_an_axis(tmp_path, sample, layout, count):
    x, y, u, v = (column.reshape(5, 6) for column in sample.columns)
    steps = np.arange(count)[:, None, None]
    arrays, options = LAYOUTS[layout](x, y, steps * u, steps * v)
    np.savez(tmp_path / "a.npz", **arrays)
    if (layout, count) == ("stack", 3):
        with pytest.raises(InputError, match="two short axes"):
            read_frames(tmp_path / "a.npz", **options)
        return
    assert scales(read_frames(tmp_path / "a.npz", **options), sample) == list(range(count))
    sample.assert_read(read_displacements(tmp_path / "a.npz", frame=2, **options))
    with pytest.raises(InputError, match=f"holds {count} frames"):
        read_displacements(tmp_path / "a.npz", **options)


def test_an_unstated_axis_of_frames_follows_the_format_with_a_warning(tmp_path):
    arrays = {"uy": np.ones((5, 6, 7))}
    np.savez(tmp_path / "a.npz", **arrays)
    savemat(tmp_path / "a.mat", arrays)
    for name, count in (("a.npz", 5), ("a.mat", 7)):
        frames = read_frames(tmp_path / name, spacing=1)
        assert len(frames) == count and any("axes: yxt" in notice for notice in frames[0].notices)


def test_a_short_axis_of_an_unclear_array_is_questioned(tmp_path):
    np.save(tmp_path / "scan.npy", np.ones((5, 6, 2)))
    assert any(
        "not frames" in notice for notice in read_displacements(tmp_path / "scan.npy", spacing=1).notices
    )
    with pytest.raises(InputError, match="components or frames"):
        read_frames(tmp_path / "scan.npy", spacing=1)
    assert len(read_frames(tmp_path / "scan.npy", spacing=1, columns={"uy": "scan"})) == 2
    assert len(read_frames(tmp_path / "scan.npy", spacing=1, columns={"values": "scan"})) == 1


def test_an_array_of_structures_may_change_its_points(tmp_path, sample):
    records = np.empty(2, [(name, object) for name in "xyuv"])
    records[0], records[1] = tuple(sample.columns), tuple(column[3:] for column in sample.columns)
    savemat(tmp_path / "a.mat", {"result": records})
    first, second = read_frames(tmp_path / "a.mat")
    sample.assert_read(first)
    sample.assert_read(second, slice(3, None))


@pytest.mark.parametrize("names", ["u1,v1,u2,v2", "u1,u2,u3,u4"])
def test_numbered_columns_of_frames_are_not_components(write, sample, names):
    with pytest.raises(InputError, match="count frames"):
        read_displacements(write(f"x,y,{names}\n" + sample.rows([*sample.columns, sample.u, sample.v])))


def test_public_aramis_frames(public_data):
    frames = read_frames(public_data / "notched_steel/frames")
    table = np.genfromtxt(
        public_data / "notched_steel/frames" / frames.names[5], delimiter=",", skip_header=4
    )
    first, sixth = frames[0], frames[5]
    assert (len(frames), frames.unit, sixth.stamp.force.value) == (30, "mm", None)
    np.testing.assert_array_equal(sixth.values, table[:, 4:7])
    assert np.median(KDTree(first.points).query(sixth.points)[0]) < 2e-4


def test_public_matchid_frames_carry_force_and_time_in_columns(public_data):
    last = read_frames(public_data / "exports/matchid/*.csv")[-1]
    assert last.stamp[1:] == ((0.32028, "N"), (6.99997, "s"))
