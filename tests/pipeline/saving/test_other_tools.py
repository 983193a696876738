"""Diagrams and samples as NumPy, pandas, R, Ripser and its relatives write them."""

import io
import sys
from math import inf

import numpy as np
import pandas
import pytest

import funtop
from funtop import FuntopError
from funtop.files.arrays import read_array

BARS = [[[0, inf], [0, 0.75]], [[1.25, 1.5]]]
DEGREE_FIRST = np.array([[0, 0, inf], [0, 0, 0.75], [1, 1.25, 1.5]])
RIPSER = """value range: [0.75,2]
distance matrix with 2 points, using threshold at enclosing radius 2
persistence intervals in dim 0:
 [0, )
 [0,0.75)
persistence intervals in dim 1:
 [1.25,1.5)
persistence intervals in dim 2:
"""


@pytest.fixture
def file(tmp_path):
    def write(content):
        if isinstance(content, np.ndarray):
            np.save(tmp_path / "file.npy", content)
            return tmp_path / "file.npy"
        (tmp_path / "file").write_text(content, encoding="utf-8")
        return tmp_path / "file"

    return write


def bars_in(path):
    return [bars.tolist() for bars in funtop.load_diagram(path)]


@pytest.mark.parametrize("delimiter", " \t,")
@pytest.mark.parametrize(
    "rows", [["0 0.3 0", "0 0.7 0", "0 1.2 0"], ["0 2 0", "1 3 1", "2 5 1"], ["1 0.5 0"]]
)
def test_two_possible_layouts_are_refused_until_a_header_says_which(rows, delimiter, file):
    text = "\n".join(rows).replace(" ", delimiter)
    with pytest.raises(FuntopError, match="'degree birth death' or 'birth death degree'"):
        funtop.load_diagram(file(text))
    a, b, c = map(float, rows[0].split())
    assert bars_in(file(f"# birth death degree\n{text}"))[int(c)][0] == [a, b]
    assert bars_in(file(f"# degree birth death\n{text}"))[int(a)][0] == [b, c]


@pytest.mark.parametrize(
    ("text", "bars"),
    [
        ("0 0.3 0\n0 0.7 1\n", [[[0, 0.3]], [[0, 0.7]]]),
        ("0 0 1\n0 0 2\n1 2 3\n", [[[0, 1], [0, 2]], [[2, 3]]]),
        ("0 2 50\n1 30 70\n", [[[2, 50]], [[30, 70]]]),
        ("0 0.3 -inf\n0 0.2 0\n", [[[0.3, -inf], [0.2, 0]]]),
        ("0,1\n0.5,2\n1,inf\n", [[[0, 1], [0.5, 2], [1, inf]]]),
        ("# birth and death of run 7\n1 0.5 2.5\n", [[], [[0.5, 2.5]]]),
        ("# dim 1\n0.5 2.5\n1 3\n", [[[0.5, 2.5], [1, 3]]]),
    ],
)
def test_one_possible_layout_needs_no_header(text, bars, file):
    assert bars_in(file(text)) == bars


@pytest.mark.parametrize("delimiter", " ,\t")
@pytest.mark.parametrize(
    "header", ["birth death dim", "Run 7\nBirth, Death, Dimension", "columns: (b, d, k)\nRun 7"]
)
def test_a_comment_names_the_columns(header, delimiter, file):
    rows = [[0, 2, 0], [1, 3, 1], [2, 5, 1]]
    np.savetxt(text := io.StringIO(), rows, header=header, delimiter=delimiter)
    assert bars_in(file(text.getvalue())) == [[[0, 2]], [[1, 3], [2, 5]]]


@pytest.mark.parametrize(
    "content",
    [
        "# death birth dim\ninf 0 0\n0.75 0 0\n1.5 1.25 1\n",
        '"dimension" "Birth" "Death"\n"1" 0 0 Inf\n"2" 0 0 0.75\n"3" 1 1.25 1.5\n',
        "birth,death,homological dimension\n0,inf,0\n0,0.75,0\n1.25,1.5,1\n",
        RIPSER,
        RIPSER.replace("1.5)", "1.5): {[0,1] (1.25), [1,2] (1)}"),
        DEGREE_FIRST,
        DEGREE_FIRST[None, :, [1, 2, 0]],
        np.nan_to_num(DEGREE_FIRST.astype(">f4")),
        np.hstack([np.nan_to_num(DEGREE_FIRST), np.ones((3, 6))]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_diagrams(content, file):
    assert bars_in(file(content)) == BARS


@pytest.mark.parametrize("bars", [[[0.787, 0.833]], [[0, 1], [2, 3]], []])
def test_an_array_of_births_and_deaths(bars, file):
    assert bars_in(file(np.array(bars))) == [bars]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("never", [sys.float_info.max, 1.79769e308, 3.40282e38, 3.4e38])
def test_the_largest_float_is_infinity(never, sign, file):
    frame = pandas.DataFrame({"dim": 0.0, "birth": 0.5, "death": [sign * 1e300, sign * never]})
    for text in (frame.to_csv(), frame.to_csv(header=False, index=False, sep=" ")):
        assert bars_in(file(text)) == [[[0.5, sign * 1e300], [0.5, sign * inf]]]


@pytest.mark.parametrize("name", ["a.csv", "a.pers"])
def test_a_huge_death_that_funtop_wrote_stays_finite(name, tmp_path):
    result = funtop.persistence("3.4e38*(x^2 - 1)^2", [(-1.2, 1.2)], 1e34)
    funtop.save(result, tmp_path / name)
    assert bars_in(tmp_path / name)[0] == result.diagram[0].tolist()
    assert np.isfinite(result.diagram[0][:, 1]).sum() == 1


@pytest.mark.parametrize("separator", ",;\t ")
@pytest.mark.parametrize(
    ("read", "rows", "as_header", "as_data"),
    [
        (
            bars_in,
            [[0, 0.5, inf], [1, 0.25, 0.75]],
            [[[0.5, inf]], [[0.25, 0.75]]],
            [[[1, 2], [0.5, inf]], [[0.25, 0.75]]],
        ),
        (
            read_array,
            [[5, 7, 2], [9, 4, 1]],
            [[5, 7, 2], [9, 4, 1]],
            [[0, 1, 2], [5, 7, 2], [9, 4, 1]],
        ),
        (read_array, [5, 7], [5, 7], [0, 5, 7]),
    ],
)
def test_pandas_header_is_refused_and_both_remedies_work(
    read, rows, as_header, as_data, separator, file
):
    text = pandas.DataFrame(rows).to_csv(index=False, sep=separator)
    with pytest.raises(FuntopError, match=r"line 1: .* put # before it.* as 0\.0"):
        read(file(text))
    np.testing.assert_equal(read(file(f"#{text}")), as_header)
    np.testing.assert_equal(read(file(f"0.{text}")), as_data)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ('"x"\n"1" 0.5\n"2" -1.5\n"3" 2.5\n', [0.5, -1.5, 2.5]),
        ("x\n1 0.5\n2 -1.5\n3 2.5\n", [0.5, -1.5, 2.5]),
        ('"u"\n"7";0,5\n"3";-1,5\n', [0.5, -1.5]),
        ('"V1" "V2"\n"1" 5 7\n"2" 9 4\n', [[5, 7], [9, 4]]),
        ('"a"\t"b"\n"north"\t5\t7\n"south"\t9\t4\n', [[5, 7], [9, 4]]),
        ("V1,V2\n1.0,5,7\n2.0,9,4\n", [[5, 7], [9, 4]]),
        ("x\n1,5\n2,25\n3,75\n", [1.5, 2.25, 3.75]),
        ("Unnamed: 0,a,b\n0,5,7\n1,9,4\n", [[5, 7], [9, 4]]),
        ("Title\n4 0.5\n2 -1.5\n3 2.5\n", [[4, 0.5], [2, -1.5], [3, 2.5]]),
        ('Title\n"1","0.5"\n"2","1.5"\n', [[1, 0.5], [2, 1.5]]),
        ("1.0 0.5\n2 -1.5\n3 2.5\n", [[1, 0.5], [2, -1.5], [3, 2.5]]),
    ],
)
def test_row_labels_are_dropped_and_data_is_kept(text, values, file):
    assert read_array(file(text)).tolist() == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (pandas.Series([0.5, -1.5, 2.5]).to_csv(header=False), "numbers of the rows"),
        ("u\n1 5\n2 7\n3 2\n", r"numbers of the rows.* as 1\.0"),
        ('"1" 5\n"2" 7\n"3" 2\n', "numbers of the rows"),
        ("id,u\n1,0.5\n2,-1.5\n3,2.5\n", "'id' is a column of row numbers"),
        ("# x u\n0.0 1.5\n0.5 2.5\n", "coordinates"),
        ("0,1,2\n0.5,1,2\n1,2.5,3\n", "numbers of the columns"),
    ],
)
def test_doubtful_samples_are_refused(text, message, file):
    with pytest.raises(FuntopError, match=message):
        read_array(file(text))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (pandas.DataFrame([[0.5, 1.5]] * 5).to_csv(header=False), "numbers of the rows"),
        ("birth,death,order\n0,0.5,0\n1,1.5,1\n", "'order' might be the degree"),
        ("# birth death persistence\n0 0.5 0.5\n", "names no degree"),
        ("# dim 0\n0 0.5\n# dim 1\n1 1.5\n", "line 3: .* another degree"),
        ("# birth,death,dim\n0,2.5,\n1,3,\n", "line 2: .* do not fit the header"),
        ("2.5 3 7 8\n", "what the 4 columns are"),
        (RIPSER[: RIPSER.index("5)")], "line 5: .* truncated"),
        (RIPSER * 2, "line 9: .* more than one run"),
        (RIPSER.replace("1.25", "one"), "line 7: 'one' is not a number"),
        (np.array([[0, 0.3, 0]]), "'birth death degree'.*savetxt"),
        (np.array([[0, 1], [0, np.nan]]), "row 1: a bar needs"),
        (np.ones((2, 4, 3)), "Save one diagram"),
        (np.ones((2, 2), complex), "real numbers"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_doubtful_diagrams_are_refused(content, message, file):
    with pytest.raises(FuntopError, match=message):
        funtop.load_diagram(file(content))
