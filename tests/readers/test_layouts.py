"""Links, cells, sparse masks and hidden points, and the layouts of volume correlation."""

import h5py
import meshio
import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_matrix

from elastovi import InputError, read_displacements
from elastovi._readers.static.frames import read_frames
from elastovi._readers.waves.read import read_waves

STRAIN = np.array([-0.003, -0.002, 0.01])
GRID = np.stack(np.meshgrid(*(20.0 * np.arange(count) for count in (5, 4, 6))), axis=-1)  # y, x, z
POINTS = GRID.reshape(-1, 3)


def assert_block(field, count=120, strain=STRAIN):
    assert len(field.points) == count
    np.testing.assert_allclose(field.values, field.points * strain, atol=1e-6)


def cell(*entries):
    array = np.empty(len(entries), object)
    for index, entry in enumerate(entries):
        array[index] = entry
    return array


def save(path, version, arrays):
    """As MATLAB does, in version 5 or 7.3."""
    if version == 5:
        savemat(path, arrays)
        return path

    def put(file, name, array):
        if hasattr(array, "indptr"):
            file.create_group(name).update(ir=array.indices, jc=array.indptr, data=array.data.astype("u1"))
            file[name].attrs["MATLAB_sparse"] = array.shape[0]
        elif (array := np.atleast_2d(array)).dtype == object:
            targets = [put(file, f"#refs#/{name.split('/')[-1]}{n}", one) for n, one in enumerate(array.flat)]
            file.create_dataset(name, data=np.array([targets], h5py.ref_dtype))
            file[name].attrs["MATLAB_class"] = np.bytes_("cell")
        elif np.iscomplexobj(array):
            file[name] = np.rec.fromarrays([array.T.real, array.T.imag], names="real,imag")
        else:
            file[name] = array.T
        return file[name].ref

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            put(file, name, array)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")
    return path


@pytest.mark.parametrize("version", [5, 7.3])
def test_matlabs_versions_agree(tmp_path, sample, version):
    x, y, u, v = (column.reshape(5, 6) for column in sample.columns)

    def saved(**arrays):
        return save(tmp_path / "a.mat", version, {"x": x, "y": y, **arrays})

    sample.assert_read(read_displacements(saved(ux=cell(u), uy=cell(v))))
    sample.assert_read(read_frames(saved(ux=cell(0 * u, u), uy=cell(0 * v, v)))[1])
    sample.assert_read(read_displacements(saved(ux=u, uy=v, valid=csc_matrix(x > 2))), sample.x > 2)
    with pytest.raises(InputError, match="need a frequency"):
        read_displacements(saved(ux=u + 1j, uy=v))
    np.testing.assert_array_equal(
        read_waves(saved(uz=u + 1j), columns={"uz": "uz"}).values.ravel(), sample.u + 1j
    )


@pytest.mark.parametrize("version", [5, 7.3])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"spacing": 20, "axes": "yxz", "pixel_size": 0.05},
        {"spacing": 1, "pixel_size": 0.05},
        {"columns": {"values": "u"}},
    ],
)
def test_fidvc(tmp_path, version, options):
    def step(scale):
        u = np.moveaxis(scale * GRID * STRAIN, -1, 0)
        return cell(*u, np.linalg.norm(u, axis=0))

    assert_block(
        read_displacements(save(tmp_path / "a.mat", version, {"u": cell(step(1)), "dm": 20.0}), **options)
    )
    path = save(tmp_path / "a.mat", version, {"u": cell(step(0.5), step(1)), "dm": 20.0})
    assert_block(read_frames(path, **options)[1])


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("options", [{}, {"columns": {"points": "coordinatesFEM", "values": "U"}}])
def test_aldvc(tmp_path, order, options):
    results = cell(*({"U": (scale * POINTS * STRAIN).ravel(order)} for scale in (0.5, 1)))
    savemat(tmp_path / "a.mat", {"ResultDisp": results, "DVCmesh": {"coordinatesFEM": POINTS}})
    assert_block(read_displacements(tmp_path / "a.mat", frame=2, **options))


@pytest.mark.parametrize("options", [{}, {"columns": {"valid": "returnStatus"}}])
def test_only_spams_status_2_has_converged(tmp_path, options):
    status = np.resize([2, 2, 2, 2, 1, -3, 2], 120)
    table = np.c_[POINTS[:, ::-1], (POINTS * STRAIN)[:, ::-1] + (status != 2)[:, None], status]
    names = ["Zpos", "Ypos", "Xpos", "Zdisp", "Ydisp", "Xdisp", "returnStatus"]
    np.savetxt(tmp_path / "a.tsv", table, delimiter="\t", header="\t".join(names), comments="")
    np.savez(tmp_path / "a.npz", **dict(zip(names, table.T, strict=True)))
    for name in ("a.tsv", "a.npz"):
        assert_block(read_displacements(tmp_path / name, **options), (status == 2).sum())


def numbers(array):
    return " ".join(map(str, np.ravel(array)))


@pytest.mark.parametrize("owner", ["Point", "Cell"])
@pytest.mark.parametrize("suffix", ["vtk", "vti"])
def test_vtk_grids_with_hidden_points_or_cells(write, suffix, owner):
    values = numbers(GRID.transpose(2, 0, 1, 3) * STRAIN)
    hidden = numbers(np.where(np.arange(120) < 7, 2 if owner == "Point" else 32, 0))
    counts, origin = (
        (np.array([5, 4, 6]), "0 0 0") if owner == "Point" else (np.array([6, 5, 7]), "-10 -10 -10")
    )
    legacy = f"#\na\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS {numbers(counts)}\nSPACING 20 20 20\n"
    legacy += f"ORIGIN {origin}\n{owner.upper()}_DATA 120\nVECTORS displacements double\n{values}\n"
    legacy += f"FIELD a 1\nvtkGhostType 1 120 unsigned_char\n{hidden}\n"
    xml = f'<VTKFile type="ImageData"><ImageData Origin="{origin}" Spacing="20 20 20">'
    xml += f'<Piece Extent="{numbers(np.c_[0 * counts, counts - 1])}"><{owner}Data>'
    xml += f'<DataArray type="Float64" Name="U" NumberOfComponents="3">{values}</DataArray>'
    xml += f'<DataArray type="UInt8" Name="vtkGhostType">{hidden}</DataArray>'
    xml += f"</{owner}Data></Piece></ImageData></VTKFile>"
    assert_block(read_displacements(write(legacy if suffix == "vtk" else xml, f"a.{suffix}")), 113)


@pytest.mark.parametrize("suffix", ["vtk", "vtu"])
def test_cell_data_of_a_mesh_lie_at_the_centres(tmp_path, suffix):
    nodes = (POINTS[:, None] + [[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]).reshape(-1, 3)
    cells = [("tetra", np.arange(480).reshape(-1, 4))]
    meshio.write_points_cells(tmp_path / f"a.{suffix}", nodes, cells, cell_data={"U": [POINTS * STRAIN]})
    assert_block(read_displacements(tmp_path / f"a.{suffix}"))


def test_links_in_hdf5(tmp_path, sample):
    with h5py.File(tmp_path / "grid.h5", "w") as file:
        file.update({"grid/x": sample.x, "across": sample.y})
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update({"step/ux": sample.u, "raw/channel": sample.v, "uy": h5py.SoftLink("/raw/channel")})
        file["again"] = file["step"]
        file.update({"latest": h5py.SoftLink("/step"), "step/up": file["/"], "u": h5py.SoftLink("/step/ux")})
        file.update(
            {"grid": h5py.ExternalLink("grid.h5", "grid"), "y": h5py.ExternalLink("grid.h5", "across")}
        )
    sample.assert_read(read_displacements(tmp_path / "a.h5"))
    (tmp_path / "grid.h5").unlink()
    with pytest.raises(InputError, match=r"leads nowhere.*grid\.h5"):
        read_displacements(tmp_path / "a.h5")


def test_istra4d_and_mudic_give_deformed_positions(tmp_path, write, sample):
    x, y, u, v = sample.columns
    with h5py.File(tmp_path / "a.hdf5", "w") as file:
        for group, columns in (("coordinate", (x + u, y + v, 0 * x)), ("displacement", (u, v, 0 * x))):
            file[f"{group}s/mask"] = (x > 1).reshape(5, 6).astype("u1")
            for axis, column in zip("xyz", columns, strict=True):
                file[f"{group}s/{group}_{axis}"] = column.reshape(5, 6)
    sample.assert_read(read_displacements(tmp_path / "a.hdf5"), x > 1)
    rows = sample.rows([np.arange(30), x + u, y + v, u, v, u, u])
    sample.assert_read(read_displacements(write("id,x,y,ux,uy,true_strain_xx,eng_strain_xx\n" + rows)))


@pytest.mark.parametrize(("head", "options"), [("", {"columns": ["x", "y"]}), ("x,y\n", {})])
def test_positions_without_ids_are_paired_row_by_row(write, sample, head, options):
    def second(rows):
        moved = sample.rows([(sample.x + sample.u)[rows], (sample.y + sample.v)[rows]])
        files = [write(head + sample.rows([sample.x, sample.y]), "0.csv"), write(head + moved, "1.csv")]
        return read_frames(files, **options)[1]

    sample.assert_read(second(slice(None)))
    for rows in (slice(1, None), np.random.default_rng(0).permutation(30)):
        with pytest.raises(InputError, match="a column `id`"):
            second(rows)
