"""Tables of data, with categories, labels and gaps, against pandas and published shapes."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest

from cdlab.datasets import AmbiguityError, read_array, read_files, read_nnls, read_problem, save_npz
from cdlab.solvers import InputError
from tests.datasets.files.writing import workbook

PLAYERS = b"""name,runs,league,hits,pay,fit,joined
Ann,30,A,66.5,NA,yes,2020-01-15
Bo,30,N,81,480,no,2021-03-20
Cy,24,A,130,500,Yes,2019-07-22
Di,41,N,90,91.5,no,2018-11-30
Ed,12,X,40,750,yes,2022-02-17
"""


def lasso(data, **options):
    return read_problem(data, "lasso", **options)


def test_each_step_is_taken_and_noted():
    problem = lasso(PLAYERS, target="pay", missing="drop")
    assert problem.labels == ("runs", "league N", "league X", "hits", "fit yes")
    assert problem.A.tolist() == [
        [30, 1, 0, 81, 0],
        [24, 0, 0, 130, 1],
        [41, 1, 0, 90, 0],
        [12, 0, 1, 40, 1],
    ]
    assert problem.b.tolist() == [480, 500, 91.5, 750]
    assert (problem.target, problem.row_labels) == ("pay", ("Bo", "Cy", "Di", "Ed"))
    notes = " ".join(problem.notes)
    for words in ("1 of 5 rows", "with A as baseline", "name (Ann", "joined, which holds dates"):
        assert words in notes
    assert "skipped" not in notes


WRITERS = {
    "csv": lambda frame: frame.to_csv(index=False).encode(),
    "csv with index": lambda frame: frame.to_csv().encode(),
    "as from R": lambda frame: frame.to_csv(na_rep="NA", quoting=2).encode(),
    "german": lambda frame: frame.to_csv(sep=";", decimal=",", index=False).encode("cp1252"),
    "tabs": lambda frame: frame.to_csv(sep="\t", na_rep="?", index=False).encode(),
    "json": lambda frame: frame.to_json(orient="records").encode(),
    "xlsx": lambda frame: frame.to_excel(buffer := io.BytesIO(), index=False) or buffer.getvalue(),
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("seed", range(4))
def test_any_order_of_columns_and_any_gaps_agree_with_pandas(writer, seed):
    random, rows = np.random.default_rng(seed), 30
    frame = pd.DataFrame(
        {
            "dose": random.normal(size=rows).round(4),
            "gain": random.normal(size=rows).round(4),
            "site": random.choice(["Köln", "New York", "a, b"], rows),
            "age group": random.choice(["18-25", "26-40", "over 40"], rows),
            "smoker": random.choice(["FALSE", "TRUE"], rows),
        }
    )
    frame = frame.mask(random.random(frame.shape) < 0.08)[random.permutation(frame.columns)]
    frame.loc[(0, rows - 1)[seed % 2], ["dose", "gain"]] = np.nan  # like a header, or a footnote
    whole = frame.dropna()
    expected = pd.get_dummies(whole.drop(columns="gain"), drop_first=True, prefix_sep=" ")
    problem = lasso(WRITERS[writer](frame), target="gain", missing="drop")
    assert sorted(problem.labels) == sorted(expected)
    assert problem.A.tolist() == expected[list(problem.labels)].astype(float).to_numpy().tolist()
    assert problem.b.tolist() == whole["gain"].tolist()


def test_a_gap_is_refused_with_its_place_and_the_option():
    with pytest.raises(InputError, match=r'line 2, column 5 has no value.*missing="drop"') as error:
        lasso(PLAYERS, target="pay")
    assert error.value.answers == {"Leave out incomplete rows": {"missing": "drop"}}


def test_gaps_in_a_column_that_is_not_used_cost_no_rows():
    assert lasso(PLAYERS, target="hits", exclude="pay").A.shape == (5, 4)
    assert len(lasso(PLAYERS.replace(b"Cy", b""), target="hits", exclude=["pay"]).b) == 5


def test_a_level_that_is_only_in_incomplete_rows_gets_no_indicator():
    problem = lasso(PLAYERS.replace(b"30,A", b"30,B"), target="pay", missing="drop")
    assert "league B" not in problem.labels


STRAY = b"dose,gain\n1,2.5\n2,3.5\nn.d.,4\n1,1\n2,7\n"


def test_a_stray_word_is_a_question_whose_answers_all_work():
    with pytest.raises(AmbiguityError, match=r"line 4, column 1: “n\.d\.”") as error:
        lasso(STRAY.replace(b"\n", b",5\n").replace(b"gain,5", b"gain,k"), target="gain")
    gaps, labels, category, without = error.value.answers.values()
    assert lasso(STRAY, target="gain", **gaps).A.tolist() == [[1], [2], [1], [2]]
    assert lasso(STRAY, target="gain", **category).labels == ("dose 2", "dose n.d.")
    assert (labels, without) == ({"index": True}, {"exclude": ["dose"]})


@pytest.mark.parametrize(
    "cells",
    [
        ["n.d.", "n.d.", "n.d.", "n.d.", "1.5", "2.5"],
        ["1", "2", "1", "2", "1", "#DIV/0!"],
        ["1.5 kg", "2 kg", "2.5 kg", "3 kg", "4 kg", "7 kg"],
        ["0.5", "<0.1", "0.7", "<0.1", "0.5", "0.5"],
    ],
)
def test_broken_numbers_never_become_a_category_or_labels(cells):
    rows = "".join(f"{i}.5,{cell},{i * i}.5\n" for i, cell in enumerate(cells))
    with pytest.raises(InputError, match=r"column 2: .* is not a number"):
        lasso(f"u,mass,gain\n{rows}".encode(), target="gain", missing="drop")


def test_codes_can_be_gaps_or_categories():
    table = b"size,cyl,mpg\n1.5,10,20\n2.5,4,30\n-999,6,25\n3.5,6,22\n"
    problem = lasso(table, na_values=[-999], missing="drop", categorical=["cyl"])
    assert problem.labels == ("size", "cyl 6", "cyl 10")
    assert problem.A.tolist() == [[1.5, 0, 1], [2.5, 0, 0], [3.5, 1, 0]]


def test_none_is_an_answer_among_words():
    problem = lasso(b"u,cure,v\n1.5,None,2\n2.5,Pill,3\n4,None,1\n3,Pill,8\n")
    assert problem.A[:, 1].tolist() == [0, 1, 0, 1]


def test_a_target_of_text():
    problem = lasso(PLAYERS, target="fit", exclude=["pay"])
    assert problem.b.tolist() == [1, -1, 1, -1, 1]
    with pytest.raises(InputError, match="league has 3 different values"):
        lasso(PLAYERS, target="league", missing="drop")


def test_months_that_parse_as_fractions_are_noted():
    problem = lasso(b"u,month,v\n0.5,1/86,2\n0.7,2/86,3\n0.2,3/86,1\n")
    assert any("fractions, in month (1/86)" in note for note in problem.notes)


def test_distinct_numbers_before_a_category_are_data():
    assert lasso(b"age,sex,gain\n31,f,1.5\n47,m,2\n28,f,4\n52,m,3\n").labels == ("age", "sex m")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"exclude": ["nome"]}, "no column “nome” to leave out. The columns are name, runs"),
        ({"categorical": ["nome"]}, "no column “nome” to take as a category"),
        ({"target": "pay", "exclude": ["pay"]}, "pay is the target"),
        ({"target": "Pay"}, "target must be one of name, runs"),
        ({"missing": "fill"}, "missing must be"),
    ],
)
def test_a_wrong_option_is_named(options, words):
    with pytest.raises(InputError, match=words):
        lasso(PLAYERS, **options)


def test_a_page_can_list_the_columns_and_then_read_the_same_contents():
    contents = pickle.loads(pickle.dumps(read_files(PLAYERS, mixed=True)))
    kinds = [column.kind for column in contents.columns()]
    assert kinds == ["labels", "numbers", "category", "numbers", "numbers", "category", "dates"]
    direct = lasso(PLAYERS, target="pay", missing="drop")
    assert lasso(contents, target="pay", missing="drop").A.tolist() == direct.A.tolist()


@pytest.mark.parametrize("kind", ["nqp", "qp", None])
def test_a_word_in_a_matrix_is_still_an_error(kind):
    contents = read_files(b"2,1,-3\n1,two,1", mixed=True)
    with pytest.raises(InputError, match="line 2, column 2: “two” is not a number"):
        read_problem(contents, kind)
    with pytest.raises(InputError, match="“two” is not a number"):
        read_array(b"2,1,-3\n1,two,1", mixed=True)


def test_nnls_takes_text_at_either_end_for_labels_unless_asked():
    table = b"group,u,v\nx,1.5,2\ny,2.5,1\nx,4,7\nz,3,3\n"
    assert read_nnls(table).labels == ("u",)
    assert read_nnls(table, mixed=True).labels == ("group y", "group z", "u")


def test_the_target_picks_its_sheet():
    file = workbook(key=[["code", "n"], [1.5, 2]], data=[["u", "v"], [1.5, "NA"], [2.5, 3], [1, 4]])
    assert lasso(file, target="v", missing="drop").b.tolist() == [3, 4]


def test_sheets_that_share_the_target_are_a_question():
    file = workbook(train=[["u", "v"], [1.5, 2], [2.5, 3]], test=[["u", "v"], [0.5, 7], [3.5, 8]])
    with pytest.raises(AmbiguityError, match="Several tables") as error:
        lasso(file, target="v")
    assert lasso(file, target="v", **error.value.answers["test"]).b.tolist() == [7, 8]


def test_rows_with_nan_can_be_left_out_of_an_array():
    np.save(file := io.BytesIO(), [[1, 2], [np.nan, 3], [4, 5]])
    assert lasso(file, missing="drop").b.tolist() == [2, 5]


def test_a_saved_regression_keeps_its_names():
    problem = lasso(PLAYERS, target="pay", missing="drop")
    again = read_problem(save_npz(problem))
    assert (again.labels, again.row_labels) == (problem.labels, problem.row_labels)
    assert (again.kind, again.target) == ("lasso", "pay")


def test_hitters(reference_data):
    path = reference_data / "regression/Hitters.csv"
    problem, frame = lasso(path, target="Salary", missing="drop"), pd.read_csv(path).dropna()
    expected = pd.get_dummies(frame, drop_first=True, prefix_sep=" ")[list(problem.labels)]
    assert problem.A.shape == (263, 19)
    assert (expected.to_numpy(float) == problem.A).all()


def test_a_number_that_marks_gaps_may_have_a_decimal_comma():
    table = b"x;z;y\n1,5;2;3\n-99,9;3;4\n2,5;1;7\n"
    assert lasso(table, na_values=["-99,9"], missing="drop").A.tolist() == [[1.5, 2], [2.5, 1]]


def test_percentages_are_noted():
    problem = lasso(b"x,rate,y\n1.5,5%,3\n0.5,20%,4\n2.5,10%,7\n", target="y")
    assert problem.A[:, 1].tolist() == [0.05, 0.2, 0.1]
    assert "Percentages were divided by 100, in rate (5%)." in problem.notes
