"""The figures and tables of components that are not images."""

import csv
import io
import json
import subprocess
import sys

import numpy as np
import pytest

from cdlab.dashboard import plot, report
from cdlab.dashboard.faces.drawing.modes import samples_chart, thinned
from cdlab.dashboard.faces.factor_tables import factor_tables
from cdlab.dashboard.faces.tabs.rank_choice import excerpt, verdict
from cdlab.datasets import as_samples, read_matrix
from cdlab.solvers import InputError, as_parts, factorize, factorize_tensor

HOSTILE = "<a href='x'>pear</a>", "=SUM(A1)"


def hostile_table():
    text = f"term,<b>one</b>,two\n{HOSTILE[0]},9,0\n{HOSTILE[1]},3,0\nplum,0,2"
    return as_samples(read_matrix(text.encode()), "table", sample_axis=1)


def test_a_table_shows_its_largest_labels_in_order_and_as_text():
    samples = hostile_table()
    figure = plot(factorize(samples.matrix, 2), samples=samples)
    labels = [trace.text for trace in figure.data if trace.text]
    assert labels == [("&lt;a href='x'&gt;pear&lt;/a&gt;", HOSTILE[1]), ("plum",)]
    assert [note.text for note in figure.layout.annotations] == [
        "Basis 1 · 85.7%",
        "Basis 2 · 14.3%",
    ]
    assert "<" not in json.dumps(
        [figure.layout.xaxis2.ticktext, *(t.hovertext for t in figure.data)]
    )
    assert "<" not in json.dumps(samples_chart(samples, samples.take([0]), ["<b>one</b>"]))


def test_labels_stay_text_in_the_csv():
    samples = hostile_table()
    bases, weights = factor_tables(samples, as_parts(factorize(samples.matrix, 2)))
    labels = [row[0] for row in csv.reader(io.StringIO(bases.csv()))]
    assert labels == ["term", HOSTILE[0], f"'{HOSTILE[1]}", "plum"]
    assert weights.csv().splitlines()[1].startswith("<b>one</b>,")


def test_curves_lie_over_the_axis_of_the_file_and_its_negative_values_stay_numbers():
    text = b"ppm,a,b\n" + b"\n".join(b"%d,%d,%d" % (x, x * x, 2 * x * x) for x in range(9, -9, -1))
    samples = as_samples(read_matrix(text))
    fit = factorize(samples.matrix, 1)
    figure = plot(fit, samples=samples)
    x, y = np.array(figure.data[0].x), np.array(figure.data[0].y)
    assert (figure.layout.xaxis.title.text, x.tolist()) == ("ppm", list(range(9, -9, -1)))
    np.testing.assert_allclose((y - y.min()) / np.ptp(y), x * x / 81, atol=1e-3)
    assert factor_tables(samples, as_parts(fit))[0].csv().splitlines()[-1].startswith("-8.0,")


def test_a_tensor_has_a_column_and_a_table_for_each_mode():
    rng = np.random.default_rng(0)
    T = np.einsum("ir,jr,kr", *(rng.random((n, 2)) for n in (4, 5, 6)))
    samples = as_samples(T, "curves", sample_axis=1)
    fit = factorize_tensor(samples.stack, 2)
    assert [len(trace.x) for trace in plot(fit, samples=samples).data] == [4, 4, 6, 6, 5, 5]
    A, C, B = (table.values for table in factor_tables(samples, as_parts(fit)))
    np.testing.assert_allclose(np.einsum("ir,jr,kr", A, B, C), T, atol=1e-4)
    with pytest.raises(InputError, match="need a fit from factorize_tensor"):
        plot(factorize(samples.matrix, 2), samples=samples)
    with pytest.raises(InputError, match="but samples has 2 samples of 3 features"):
        plot(fit, samples=hostile_table())


@pytest.mark.parametrize(
    ("kind", "solve", "large", "words"),
    [
        ("table", factorize, np.s_[2], "sample 3"),
        ("table", factorize, np.s_[:, 2], "feature 3"),
        ("images", factorize, np.s_[:, 1, 4], "the pixel in row 2 and column 5"),
        ("curves", factorize_tensor, np.s_[2], "sample 3"),
        ("curves", factorize_tensor, np.s_[:, :, 4], "entry 5 of Mode 3"),
    ],
)
def test_a_report_names_the_slice_that_dwarfs_the_rest(kind, solve, large, words):
    data = np.random.default_rng(0).random((12, 9) if kind == "table" else (12, 5, 6))
    data[large] *= 1e5
    samples = as_samples(data, kind, sample_axis=0)
    fit = solve(samples.matrix if solve is factorize else samples.stack, 1, method="cyclic")
    assert f"But {words} dwarfs the rest" in report(fit, samples)


@pytest.mark.parametrize("size", [1001, 4096, 50_003])
def test_a_thinned_line_keeps_every_spike(size):
    values, spikes = np.zeros(size), np.arange(7, size, size // 9)
    values[spikes] = (-1.0) ** np.arange(len(spikes))
    kept = thinned(values, lines=2, points=400)
    assert len(kept) <= 202
    assert {0, size - 1, *spikes} <= set(kept)


@pytest.mark.parametrize(
    ("hidden", "words"),
    [
        ([0.9, 0.5, 0.2, 0.3], "Rank 3 predicts the hidden entries best."),
        ([0.9, 1e-5, 1e-7, 1e-9], "Rank 2 predicts the hidden entries about as well"),
        ([0.6, 0.37, 0.026, 0.019, 0.012, 0.015], "Rank 3 gives most of the gain."),
        ([0.9, 0.02, 1e-6, 1e-7], "Rank 3 predicts"),  # the third part is weak, but ends the error
        ([32, 3.4, 2.9, 2.1, 5.7], "Rank 4 predicts the hidden entries best."),
        ([0.9, 0.6, 0.4, 0.3], "still falling at rank 4"),
    ],
)
def test_the_verdict_on_the_rank_follows_the_hidden_errors(hidden, words):
    assert words in verdict([(k, 0, e) for k, e in enumerate(hidden, 1)], "entries", 1e-3)[0]


def test_the_excerpt_for_choosing_a_rank_says_what_it_left_out():
    counts = np.arange(1.0, 1201)[:, None] * [1, 2]
    data, about = excerpt(as_samples(counts, "table", sample_axis=1))
    np.testing.assert_array_equal(data, counts[200:])
    assert "2 samples and their 1,000 largest features" in about
    assert excerpt(as_samples(counts[:50], "curves"))[1] == ""


def test_the_figures_and_tables_need_no_streamlit():
    code = (
        "import sys, cdlab.dashboard.faces.factor_tables, cdlab.dashboard.faces.drawing.gallery\n"
        "assert 'streamlit' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
