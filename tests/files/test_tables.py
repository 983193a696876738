"""Files as editors, spreadsheets and other libraries save them."""

import io
from contextlib import suppress
from math import inf

import numpy as np
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import funtop
from funtop import FuntopError
from funtop.files.arrays import read_array

BARS = [[[-0.5, inf], [0.25, 1.5]], [[2.0, 3.125]]]
GRID = [[1.5, -2.0, 0.003], [4.0, 5.25, 6.0]]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "file").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "file"

    return write


def spellings(text):
    for encoding in ENCODINGS:
        for end in ("\n", "\r\n", "\r"):
            with suppress(UnicodeEncodeError):
                yield text.replace("\n", end).encode(encoding)


@pytest.mark.parametrize(
    "text",
    [
        "degree,birth,death\n0,-0.5,inf\n0,0.25,1.5\n1,2,3.125",
        "Données, 2026; essai 3\n\nDim;Birth;Death\n0;-0,5;Infinity\n;;\n0;0,25;1,5\n1;2;3,125\n\n",
        'sep=;\n"death";"birth";"dimension";note\n∞;−0,5;0;\n1,5;0,25;0;a, b\n3,125;2;1;x\n',
        ',dim,birth,death\n0,0,"-0,5",+Inf\n1,0,"0,25","1,5"\n2,1,2,"3,125"\n',
        "0\t-5E-01\t1.#INF\t\n0\t.25\t1.5\t\n1\t2\t3.125\t\n",
        "# GUDHI\n0 -0.5 inf\n0  0.25   1.5\n 1 2 3.125\n",
        "2 0 -0.5 inf\n2 0 0.25 1.5\n2 1 2 3.125\n",
        "Bars of run 7\n0, -0.5, INF\n0, 0.25, 1.5\n1, 2, 3.125\n",
        "-0.5,inf,0\n0.25,1.5,0\n2,3.125,1\n",
        "0,-0.5,1.79769e+308,1,1,0,2,2,0\n0,0.25,1.5,1,1,0,2,2,0\n1,2,3.125,1,1,0,2,2,0\n",
    ],
)
def test_diagrams(text, file):
    for content in spellings(text):
        assert [bars.tolist() for bars in funtop.load_diagram(file(content))] == BARS


@pytest.mark.parametrize(
    "text",
    [
        "1.5,-2,0.003\n4,5.25,6\n",
        "Température (°C)\n\n1,5;-2;3E-03\n\n4;5,25;6\n;;\n",
        "a,b,c\n1.5, −2, 0.003,\n4, 5.25, 6,\n",
        "1,5 -2 0,003\n4 5,25 6",
        ",,\n,1.5,-2,0.003\n,4,5.25,6\n",
        pandas.DataFrame(GRID).to_csv(),
        pandas.DataFrame(GRID, columns=["a", "b", "c"]).to_csv(sep=";", decimal=","),
    ],
)
def test_arrays(text, file):
    for content in spellings(text):
        assert read_array(file(content)).tolist() == GRID


@pytest.mark.parametrize(
    "text", ["0.5\n2\n1.25\n", "0.5,2,1.25", "0,5\n2\n1,25\n", "u\n0,5\n2,0\n1,25"]
)
def test_one_row_or_column_has_one_axis(text, file):
    assert read_array(file(text)).tolist() == [0.5, 2, 1.25]


@pytest.mark.parametrize(
    "text", ['"-1,234.5",2.5', "-1.234,5;2,5", "-1\xa0234,5;2,5", "-1'234.5\t2.5"]
)
def test_thousands_separators(text, file):
    assert read_array(file(text)).tolist() == [-1234.5, 2.5]


@pytest.mark.parametrize("dtype", ["<f8", ">f4", "<i2", "<c16"])
def test_what_numpy_saves(dtype, tmp_path):
    array = np.asfortranarray(
        (np.arange(6).reshape(2, 3) + 1) * (1 - 2j if "c" in dtype else 1), dtype
    )
    np.save(tmp_path / "a.npy", array)
    np.savetxt(tmp_path / "a.csv", array, delimiter=",", header="made by NumPy")
    for name in ("a.npy", "a.csv"):
        assert np.array_equal(funtop.FourierSeries(tmp_path / name).coefficients, array)


def npy(array, save=np.save):
    save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0,5\n1,25\n", "decimal comma"),
        ("1,234\t2\n3\t4\n", "thousands"),
        ("1.234;2,5\n3;4\n", "one decimal mark"),
        ('"1,234",2.5\n3,4\n', "one decimal mark"),
        ("about 0.5\n1.5\n", "'about 0.5' is not a number"),
        (pandas.Series([0.5, None, 1.5], name="u").to_csv(index=False), "line 3: '' is not"),
        ("1,2,3.5\n4,5\n", "line 2: .* truncated"),
        ("1,,3.5\n4,5,6\n", "line 1: '' is not a number"),
        ("1,2o,3.5\n4,5,6\n", "'2o' is not a number"),
        ("abc,2,3.5\n4,5,6\n", "'abc' is not a number"),
        ("NA\n0.5\n", "'NA' is not a number"),
        ("#DIV/0!,1\n0.5,2\n", "not a number"),
        ("1,2.5\n3,4\nTotal,6.5\n", "'Total' is not a number"),
        (pandas.DataFrame(GRID).to_csv(index=False), "numbers of the columns"),
        ("x,value\n0.0,1\n0.5,2\n", "coordinates"),
        ("just words\n", "no numbers"),
        ("", "empty"),
        ("1,2".encode("utf-16")[:-1], "truncated"),
        (npy(np.ones(9))[:-1], "truncated"),
        (npy(np.ones(9))[:20], "truncated"),
        (npy(np.ones(9)).replace(b"(9,), }         ", b"(9999999999,), }"), "truncated"),
        (npy(np.array([{}])), "plain numbers"),
        (npy(np.ones(9), np.savez), "not a text file"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_doubtful_arrays_are_refused(content, message, file):
    with pytest.raises(FuntopError, match=message):
        read_array(file(content))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("birth,death\n0,\n", "write inf"),
        ("birth,death\n0,5,1,5\n", "decimal commas"),
        ("degree,birth,death,proven\n0,0.5,1.2", "truncated"),
        ("birth,death\n0,nan\n", "line 2"),
        ("birth,death\n0,2\n0,1\n0.5,-1\n", "line 4: this bar runs against"),
        ("dim,birth,death\n0.5,0,1\n", "whole degree"),
        ("order,birth,death\n1,0,1\n", "might be the degree"),
        ("degree,birth\n0,1.5\n", "lacks birth or death"),
        ("0,1,1\n1,2,3\n", "Add a header"),
        ("0,5,1,5\n", "Add a header"),
    ],
)
def test_doubtful_diagrams_are_refused(text, message, file):
    with pytest.raises(FuntopError, match=message):
        funtop.load_diagram(file(text))


def test_a_formula_file(file):
    clean = funtop.persistence("x^2*sin(9*x) + 2*x", [(0, 2)], 1e-6)
    for content in spellings("# Ma fonction préférée\n\nf(x) = x²·sin(9×x)  # waves\n    + 2x\n\n"):
        assert funtop.persistence(file(content), [(0, 2)], 1e-6) == clean
    with pytest.raises(FuntopError, match="without an operator"):
        funtop.persistence(file("x^2\nsin(x)\n"), [(0, 2)], 1e-6)


def test_a_huge_file_is_refused_unread(file):
    with (path := file("")).open("wb") as sparse:
        sparse.truncate(2**28 + 1)
    with pytest.raises(FuntopError, match="limit of 256 MiB"):
        funtop.load(path)


PIECES = [*'0125,;.\t \n\n"-#ej{', "inf", "nan", "birth", "death", "dim", "sep=", "1e999", "\0"]


@settings(max_examples=500)
@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join))
def test_any_text_gives_numbers_or_a_message(tmp_path_factory, text):
    (path := tmp_path_factory.getbasetemp() / "any.csv").write_text(text)
    with suppress(FuntopError):
        assert read_array(path).size > 0
    with suppress(FuntopError):
        assert all(bars.shape[1:] == (2,) for bars in funtop.load_diagram(path))
