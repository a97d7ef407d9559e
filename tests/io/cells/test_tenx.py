import contextlib
import gzip
import io

import h5py
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.io import mmwrite

import hope4genes as h4g
from hope4genes._io.cells import read_cells
from hope4genes._log import Log

COUNTS = np.array([[1, 0, 4], [0, 2, 0], [900, 0, 7], [0, 3, 5]], np.int32)
IDS = ["ENSG01", "ENSG02", "CD4_ab", "ENSG03"]
NAMES = ["CD4", "NA", "CD4", "MS4A1"]
TYPES = ["Gene Expression", "Gene Expression", "Antibody Capture", "Gene Expression"]
BARCODES = ["AAAC-1", "AAAG-1", "AAAT-1"]


def texts(matrix=COUNTS, columns=(IDS, NAMES, TYPES), features="features"):
    mmwrite(stream := io.BytesIO(), sparse.coo_matrix(matrix))
    return {
        "matrix.mtx": stream.getvalue().decode(),
        f"{features}.tsv": "".join("\t".join(row) + "\n" for row in zip(*columns, strict=True)),
        "barcodes.tsv": "\n".join(BARCODES) + "\n",
    }


def write(folder, files, prefix="", ending="", pack=bytes):
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / f"{prefix}{name}{ending}").write_bytes(pack(content.encode()))
    return folder


def write_h5(path, groups=("matrix",)):
    matrix = sparse.csc_matrix(COUNTS)
    arrays = {"data": matrix.data, "indices": matrix.indices.astype("i8"), "indptr": matrix.indptr}
    arrays |= {"shape": np.array(COUNTS.shape), "barcodes": np.bytes_(BARCODES)}
    new = {"features/id": IDS, "features/name": NAMES, "features/feature_type": TYPES}
    with h5py.File(path, "w") as file:
        for group in groups:
            names = new if group == "matrix" else {"genes": IDS, "gene_names": NAMES}
            for key, array in (arrays | {k: np.bytes_(v) for k, v in names.items()}).items():
                file.create_dataset(f"{group}/{key}", data=array, compression="gzip", shuffle=True)
    return path


def check(expression, rows):
    frame = expression.to_frame()
    assert list(frame.index) == [NAMES[row] for row in rows]
    assert list(frame.columns) == BARCODES
    assert list(expression._annotations["gene_ids"]) == [IDS[row] for row in rows]
    np.testing.assert_array_equal(frame, COUNTS[rows])
    totals = expression._values.read(slice(0, 3), np.arange(1), totals=True).totals
    np.testing.assert_array_equal(totals, COUNTS[rows].sum(axis=0))


@pytest.mark.parametrize(
    "options",
    [
        {"ending": ".gz", "pack": gzip.compress},
        {"ending": ".gz"},
        {"prefix": "GSM1_donor.a_", "ending": ".gz", "pack": gzip.compress},
        {"pack": lambda content: content.replace(b"\n", b"\r\n")},
    ],
)
def test_folder(tmp_path, options):
    expression = h4g.read_expression(write(tmp_path, texts(), **options))
    check(expression, [0, 1, 3])


def test_old_folder(tmp_path):
    write(tmp_path, texts(columns=(IDS, NAMES), features="genes"))
    check(read_cells(tmp_path, Log()), [0, 1, 2, 3])


def test_folder_written_by_other_tools(tmp_path):
    files = texts(COUNTS.T) | {"barcodes.tsv": '\ufeff"x"\n"AAAC-1"\n"AAAG-1"\n"AAAT-1"\n\n'}
    files["features.tsv"] = "gene_id\tgene_name\ttype\n" + files["features.tsv"].replace(
        "Gene Expression", "gene_expression", 1
    )
    check(read_cells(write(tmp_path, files), Log()), [0, 1, 3])


def test_numbers_as_r_writes_them(tmp_path):
    files = texts()
    files["matrix.mtx"] = files["matrix.mtx"].replace(" 900", " 9e+02").rstrip() + " "
    check(read_cells(write(tmp_path, files), Log()), [0, 1, 3])


def test_several_samples_in_a_folder(tmp_path):
    write(tmp_path, texts(), "a_")
    write(tmp_path, texts(2 * COUNTS), "b_")
    with pytest.raises(h4g.Hope4GenesError, match="a_matrix.mtx, b_matrix.mtx"):
        read_cells(tmp_path, Log())
    check(read_cells(tmp_path / "a_matrix.mtx", Log()), [0, 1, 3])


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("barcodes.tsv", lambda text: text + "A-1\nC-1\n", "5 barcodes"),
        ("features.tsv", lambda text: "ENSG09\tTP53\n" + text, "5 features"),
        ("matrix.mtx", lambda text: text[: text.rindex("\n", 0, -1) + 1], "incomplete"),
        ("matrix.mtx", lambda text: text.replace("4 3 5", "9 3 5"), "damaged"),
    ],
)
def test_files_that_do_not_fit(tmp_path, name, change, message):
    files = texts()
    with pytest.raises(h4g.Hope4GenesError, match=message):
        read_cells(write(tmp_path, files | {name: change(files[name])}), Log())


def test_the_wrong_folder(tmp_path):
    raw = write(tmp_path / "raw_feature_bc_matrix", texts())
    with pytest.raises(h4g.Hope4GenesError, match="Name one of these in it: raw_feature"):
        read_cells(tmp_path, Log())
    with pytest.warns(h4g.Hope4GenesWarning, match="empty droplets"):
        read_cells(raw, Log())
    (raw / "barcodes.tsv").unlink()
    with pytest.raises(h4g.Hope4GenesError, match="no barcodes.tsv"):
        read_cells(raw, Log(quiet=True))


def test_h5(tmp_path):
    path = write_h5(tmp_path / "a.h5")
    check(h4g.read_expression(path), [0, 1, 3])
    check(h4g.read_expression(path, layer="Antibody Capture"), [2])
    with pytest.raises(h4g.Hope4GenesError, match="types: Gene Expression, Antibody Capture"):
        read_cells(path, Log(), layer="counts")


def test_old_h5(tmp_path):
    check(read_cells(write_h5(tmp_path / "a.h5", ["GRCh38"]), Log()), [0, 1, 2, 3])
    path = write_h5(tmp_path / "b.h5", ["hg19", "mm10"])
    with pytest.raises(h4g.Hope4GenesError, match="genomes hg19, mm10"):
        read_cells(path, Log())
    check(read_cells(path, Log(), layer="mm10"), [0, 1, 2, 3])


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=200)
@given(st.data())
def test_mangled_bytes_give_only_our_error(tmp_path, data):
    write(tmp_path, files := texts(), pack=data.draw(st.sampled_from([bytes, gzip.compress])))
    file = tmp_path / data.draw(st.sampled_from(list(files)))
    clean = file.read_bytes()
    at, patch = data.draw(st.integers(0, len(clean) - 1)), data.draw(st.binary(max_size=3))
    file.write_bytes(clean[:at] + (patch + clean[at + len(patch) :] if patch else b""))
    with contextlib.suppress(h4g.Hope4GenesError):
        assert read_cells(tmp_path, Log(quiet=True)).to_frame().size <= COUNTS.size


def test_starsolos_matrices_and_unsigned_integers(tmp_path):
    files = texts()
    files["UniqueAndMult-EM.mtx"] = texts(COUNTS / 2)["matrix.mtx"]
    files["matrix.mtx"] = files["matrix.mtx"].replace("integer", "unsigned-integer")
    folder, genes = write(tmp_path / "Gene", files), COUNTS[[0, 1, 3]]
    assert (h4g.read_expression(folder).to_frame().to_numpy() == genes).all()
    shared = h4g.read_expression(folder / "UniqueAndMult-EM.mtx")
    assert (shared.to_frame().to_numpy() == genes / 2).all()
