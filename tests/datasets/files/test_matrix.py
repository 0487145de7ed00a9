"""`read_matrix`: values in their own units, with the labels that the file has for them."""

import gzip
import io
import zipfile
from datetime import date

import h5py
import numpy as np
import pytest
import scipy.io
from scipy import sparse

from cdlab.datasets import AmbiguityError, Source, read_files, read_matrix, save_npz
from cdlab.solvers import InputError
from tests.datasets.files.writing import workbook

COUNTS = np.array([[4.0, 0], [0, 0], [0, 1]])
MTX = b"%%MatrixMarket matrix coordinate integer general\n3 2 2\n1 1 4\n3 2 1\n"
TEN_X = {
    "barcodes.tsv": b"AAAC-1\nAAAG-1\n",
    "features.tsv": b"ENSG1\tTP53\tGene Expression\nENSG2\t7SK\tPeaks\nENSG3\tNA\tPeaks\n",
    "matrix.mtx": MTX,
}


def mat(**variables):
    scipy.io.savemat(file := io.BytesIO(), variables)
    return file


def sources(files):
    return [Source(name, data) for name, data in files.items()]


def test_a_labelled_table():
    matrix = read_matrix(b"type\tgroup\ts1\ts2\nA[C>A]A\tx\t580\t-7\n=1+1\tx\t36\t66\n")
    assert matrix.values.tolist() == [[580, -7], [36, 66]]
    assert matrix.labels == (("A[C>A]A", "=1+1"), ("s1", "s2"))
    assert (matrix.mode_names, matrix.axis(0), matrix.axis(1)) == (("type", ""), None, None)
    assert any("group" in note for note in matrix.notes)


def test_ids_keep_their_spelling():
    table = b"id,s1,s2\n007,1,0\n2310009E13,0,2\n12345678901234567890,5,1\n"
    assert read_matrix(table).row_labels == ("007", "2310009E13", "12345678901234567890")


@pytest.mark.parametrize(
    "header",
    [
        "sample;400,5;402;404;406",
        ";400,5;402;404;406",
        "Raman shift (cm-1);400,5;402;404;406",
        "name;400.5 nm;402 nm;404 nm;406 nm",
        "name;X400.5;X402;X404;X406",
    ],
)
def test_a_header_of_numbers_is_an_axis(header):
    matrix = read_matrix(f"{header}\nwine;900,5;120;3000;7\nbeer;5;800;2;650\n".encode())
    assert matrix.axis(1).tolist() == [400.5, 402, 404, 406]
    assert (matrix.values.shape, matrix.row_labels) == ((2, 4), ("wine", "beer"))


@pytest.mark.parametrize(
    "table",
    [
        "Wavelength (nm),wine,beer\n406,1.5,3\n404,1,5\n403,2,4\n",
        "wine,beer,wavenumber\n1.5,3,406\n1,5,404\n2,4,403\n",
        ",wavenumber,wine,beer,ok\n0,406.0,1.5,3.0,yes\n1,404.0,1.0,5.0,yes\n2,403.0,2.0,4.0,no\n",
    ],
)
def test_a_named_column_is_an_axis(table):
    matrix = read_matrix(table.encode())
    assert matrix.axis(0).tolist() == [406, 404, 403]
    assert matrix.values.tolist() == [[1.5, 3], [1, 5], [2, 4]]
    assert matrix.column_labels == ("wine", "beer")


@pytest.mark.parametrize("mode", [0, 1])
def test_an_unnamed_axis_is_a_question(mode):
    values = np.array([[0.5, 3, 1], [1, 1, 7], [1.5, 4, 2], [2, 2, 2.5]])
    np.savetxt(file := io.BytesIO(), values.T if mode else values)
    with pytest.raises(AmbiguityError, match="may be an axis") as error:
        read_matrix(file)
    as_labels, as_data = error.value.answers.values()
    assert read_matrix(file, **as_labels).axis(mode).tolist() == [0.5, 1, 1.5, 2]
    assert read_matrix(file, **as_data).values.size == values.size


def test_numbered_samples_are_a_header_only_after_a_heading():
    assert read_matrix(b"gene,17,5,230\nTP53,1,0,4\nMYC,2,7,1").column_labels == ("17", "5", "230")
    assert read_matrix(b"sample,1,2,4\ncontrol,2,3,7").row_labels == ("sample", "control")


def test_an_array_keeps_its_labels_when_some_of_it_is_left_out():
    X = [[1, 2, 3, np.nan], [5, -999, 7, 8], [9, 10, 11, 12]]
    file = mat(X=X, nm=[400, 410, 420, 430], ids=np.array(["a", "b", "c"], object))
    matrix = read_matrix(file, exclude=["430"], na_values=[-999], missing="drop")
    assert matrix.values.tolist() == [[1, 2, 3], [9, 10, 11]]
    assert matrix.labels == (("a", "c"), ("400", "410", "420"))


def test_gaps_and_stray_words():
    table = b"gene,a,b\nx,1,NA\ny,2,3\nz,4,5\n"
    with pytest.raises(InputError, match='missing="drop"'):
        read_matrix(table)
    assert read_matrix(table, missing="drop").row_labels == ("y", "z")
    assert read_matrix(table, exclude=["b"]).values.tolist() == [[1], [2], [4]]
    assert np.isnan(read_matrix(table, missing="nan").values[0, 1])
    with pytest.raises(AmbiguityError, match="line 2, column 3: “low”"):
        read_matrix(table.replace(b"NA", b"low"))
    with pytest.raises(InputError, match="missing"):
        read_matrix(mat(X=[[1, np.nan], [2, 3]]))


@pytest.mark.parametrize("form", ["zip", "folder", "nested folder", "files", "contents"])
def test_matrix_market_with_the_lists_of_10x(form, tmp_path):
    packed = {f"GSM1_{name}.gz": gzip.compress(data) for name, data in TEN_X.items()}
    (folder := tmp_path / "hg19").mkdir()
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as writer:
        for name, data in (packed | {"README.txt": b"Hello"}).items():
            writer.writestr(f"outs/{name}", data)
            (folder / name).write_bytes(data)
    given = {"zip": archive, "folder": folder, "nested folder": tmp_path, "files": sources(TEN_X)}
    matrix = read_matrix(given.get(form) or read_files(archive, sparse=True))
    assert sparse.issparse(matrix.values)
    assert (matrix.values.toarray() == COUNTS).all()
    assert matrix.labels == (("TP53", "7SK", "NA"), ("AAAC-1", "AAAG-1"))


def test_lists_of_another_matrix_are_refused():
    with pytest.raises(InputError, match="lists of names do not fit"):
        read_matrix(sources(TEN_X | {"barcodes.tsv": b"a\nb\nc\n"}))


def test_other_lists_go_by_their_length():
    files = {"bbc.mtx": MTX, "bbc.terms": b"ad\n2005\nsale\n", "papers.csv": b"title\nOne\nTwo\n"}
    assert read_matrix(sources(files)).labels == (("ad", "2005", "sale"), ("One", "Two"))


def test_the_lists_of_a_square_matrix_go_by_their_names():
    square = MTX.replace(b"3 2 2", b"3 3 2")
    files = {"m.mtx": square, "barcodes.tsv": b"p\nq\nr\n", "genes.tsv": b"a\nb\nc\n"}
    assert read_matrix(sources(files)).labels == (("a", "b", "c"), ("p", "q", "r"))
    unclear = read_matrix(sources({"m.mtx": square, "words.txt": b"a\nb\nc\n"}))
    assert unclear.labels == ((), ())
    assert "fits several sides" in unclear.notes[0]


@pytest.mark.parametrize("b", [b"1\n2\n3\n", b"row,b\nu,1\nv,2\nw,3\n", b"b = [1; 2; 3]"])
def test_numbers_beside_matrix_market_stay_numbers(b):
    contents = read_files(sources({"A.mtx": MTX, "b.txt": b}))
    assert contents.arrays["b"].ravel().tolist() == [1, 2, 3]


def compressed(group, matrix):
    for part in ("data", "indices", "indptr"):
        group[part] = getattr(matrix, part)
    return group


@pytest.mark.parametrize("names", ["features/name", "gene_names"])
@pytest.mark.parametrize("values", [COUNTS, COUNTS[1:] + np.eye(2, k=1)])
def test_hdf5_of_10x(names, values):
    genes = ["a", "b", "c"][: len(values)]
    with h5py.File(file := io.BytesIO(), "w") as h5:
        group = compressed(h5.create_group("matrix"), sparse.csc_array(values.astype(np.int32)))
        group["shape"], group["barcodes"] = values.shape, np.array([b"p", b"q"])
        group[names] = np.array(genes, "S")
    matrix = read_matrix(file)
    assert (matrix.values.toarray() == values).all()
    assert matrix.labels == (tuple(genes), ("p", "q"))


@pytest.mark.parametrize("form", ["csr", "csc", "dense"])
def test_anndata(form):
    values = np.array([[1.0, 2], [0, 3]])
    with h5py.File(file := io.BytesIO(), "w") as h5:
        if form == "dense":
            h5["X"] = values
        else:
            group = compressed(h5.create_group("X"), sparse.coo_array(values).asformat(form))
            group.attrs.update({"encoding-type": f"{form}_matrix", "shape": (2, 2)})
        h5["obs/_index"], h5["var/symbol"], h5["obs/depth"] = ["p", "é"], ["a", "b"], [3, 3]
        h5["var"].attrs["_index"] = "symbol"
    matrix = read_matrix(file)
    assert (sparse.csr_array(matrix.values).toarray() == values).all()
    assert matrix.labels == (("p", "é"), ("a", "b"))
    assert matrix.notes == ("Took X, the largest of X, depth.",)


@pytest.mark.parametrize(
    "damage", [{"indices": [0, 7]}, {"indptr": [0, 2, 1]}, {"shape": [3]}, {"indices": [0.5, 1]}]
)
def test_a_damaged_compressed_matrix_is_refused(damage):
    parts = {"data": [4, 1], "indices": [0, 2], "indptr": [0, 1, 2], "shape": [3, 2]} | damage
    with h5py.File(file := io.BytesIO(), "w") as h5:
        h5.create_group("matrix").update(parts)
    with pytest.raises(InputError):
        read_matrix(file)


def test_a_tensor_takes_the_axes_and_names_beside_it():
    tensor = np.random.default_rng(0).normal(size=(3, 40, 20))
    names = np.array(["ab", "c", "def"], object)
    file = mat(X=tensor, y=np.eye(3, 2), Em=np.arange(250, 290), Ex=np.arange(20) / 2, ids=names)
    matrix = read_matrix(file)
    assert (matrix.values == tensor).all()
    assert (matrix.row_labels, matrix.mode_names) == (("ab", "c", "def"), ("", "Em", "Ex"))
    assert (matrix.axis(1)[0], matrix.axis(2)[1]) == (250, 0.5)


def test_several_matrices_are_a_question():
    file = mat(W=np.ones((20, 2)), H=np.ones((2, 5)), k=2)
    with pytest.raises(AmbiguityError, match="name='W'") as error:
        read_matrix(file)
    assert error.value.answers == {"W (20 × 2)": {"name": "W"}, "H (2 × 5)": {"name": "H"}}
    assert read_matrix(file, name="H").values.shape == (2, 5)
    assert read_matrix(save_npz({"M": np.eye(2), "X_auto": np.ones((2, 9))})).name == "M"


def test_more_than_three_modes_are_refused():
    assert read_matrix(mat(X=np.ones((2, 1, 3, 4)))).values.shape == (2, 3, 4)
    with pytest.raises(InputError, match="4 modes"):
        read_matrix(mat(X=np.ones((2, 2, 2, 2))))


@pytest.mark.parametrize(
    ("path", "shape", "labelled"),
    [
        ("counts/Samples_SBS.txt", (96, 21), [True, True]),
        ("tensor/claus.mat", (5, 201, 61), [False, True, True]),
        ("text/classic.mat", (7094, 41681), [False, False]),
        ("faces/Yale.mat", (165, 1024), [False, False]),
    ],
)
def test_published_data(reference_data, path, shape, labelled):
    matrix = read_matrix(reference_data / path)
    assert (matrix.values.shape, list(map(bool, matrix.labels))) == (shape, labelled)


def csv_of(headings, rows):
    return "\n".join(",".join(map(str, row)) for row in [headings, *rows]).encode()


@pytest.mark.parametrize(
    ("table", "left_out"),
    [
        (b"nm,a,nm,b\n400,1,400,2\n410,3,410,1\n420,2,420,5", "nm"),
        (b"gene,a,b,Total\np,1,2,3\nq,3,1,4\nr,2,5,7", "Total"),
        (
            b"Geneid,Chr,Start,End,Length,a,b\np,chr1,100,200,101,1,2\nq,chr1,300,450,151,3,1\n"
            b"r,chr2,50,90,41,2,5",
            "Start",
        ),
    ],
)
def test_numbers_that_describe_the_rows_are_no_data(table, left_out):
    matrix = read_matrix(table)
    assert (matrix.values.tolist(), matrix.column_labels) == ([[1, 2], [3, 1], [2, 5]], ("a", "b"))
    assert any(note.startswith(f"Left out {left_out}") for note in matrix.notes)


def test_what_may_be_data_is_kept():
    assert read_matrix(b"gene,a,b,Total\np,1,2,9\nq,3,1,4\nr,2,5,7").values.shape == (3, 3)
    matrix = read_matrix(b"nm,a,nm,b\n400,1,401,2\n410,3,411,1\n420,2,421,5")
    assert "Took nm as data. Leave out any that is an axis." in matrix.notes


@pytest.mark.parametrize(("axis", "width"), [(range(900, 930, 2), 15), (range(1, 16), 16)])
def test_a_property_beside_each_spectrum_is_no_part_of_it(axis, width):
    values = np.random.default_rng(0).random((3, 16))
    rows = [[name, *row] for name, row in zip("pqr", values, strict=True)]
    matrix = read_matrix(csv_of(["sample", "octane", *axis], rows))
    assert matrix.values.tolist() == values[:, -width:].tolist()


@pytest.mark.parametrize("heading", [b"", b"symbol\n"])
def test_a_list_with_a_heading_labels_the_side_that_it_is_named_for(heading):
    files = {"m.mtx": MTX, "cols.txt": b"sample\nx\ny\n", "rows.txt": heading + b"a\nb\nc\n"}
    assert read_matrix(sources(files)).labels == (("a", "b", "c"), ("x", "y"))


def test_a_second_list_for_the_rows_does_not_label_the_columns_of_a_square_matrix():
    square = MTX.replace(b"3 2 2", b"3 3 2")
    files = {"m.mtx": square, "rows.txt": b"a\nb\nc\n", "row_symbols.txt": b"A\nB\nC\n"}
    matrix = read_matrix(sources(files))
    assert matrix.column_labels == ()
    assert any("the rows have other labels" in note for note in matrix.notes)


@pytest.mark.parametrize("last", [b'"Total":{"a":3.5,"b":5}', b'"Total":{"a":null,"b":null}'])
def test_a_record_of_json_that_is_skipped_is_named(last):
    file = b'{"x":{"a":1.5,"b":2},"y":{"a":2,"b":3},%s}' % last
    matrix, note = read_matrix(file, orient="index"), "data: skipped the record Total."
    assert (matrix.row_labels, note in matrix.notes) == (("x", "y"), True)
    assert read_files(file, orient="index").notes == [note]


def test_dates_are_left_out_and_their_serial_numbers_are_noted():
    rows = [[1.5, date(2024, 1, 9), 2], [2.5, date(2024, 1, 1), 4]]
    formatted = read_matrix(workbook(sales=[["price", "SaleDate", "update"], *rows]))
    assert formatted.column_labels == ("price", "update")
    serial = read_matrix(b"price,SaleDate,update\n1.5,45300,2\n2.5,45292,4")
    note = "data: read SaleDate as plain numbers, and not as dates."
    assert (note in serial.notes, note in formatted.notes) == (True, False)


def test_a_folder_within_the_given_one_is_said_to_be_skipped(tmp_path):
    (tmp_path / "more").mkdir()
    (tmp_path / "matrix.mtx").write_bytes(MTX)
    assert "Skipped the folder more." in read_matrix(tmp_path).notes


def test_a_line_end_in_a_quoted_cell_separates_its_words():
    matrix = read_matrix(b'town,"rain\n(mm)",sun\n"New\nYork",1.5,4\nEly,0.5,6\n')
    assert matrix.labels == (("New York", "Ely"), ("rain (mm)", "sun"))
    with pytest.raises(InputError, match="“1 2” is not a number"):
        read_matrix(b'rain,sun\n1.5,"1\n2"\n0.5,6\n2.5,7\n')
