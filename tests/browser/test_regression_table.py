"""An untidy table on Race, from the upload to the downloaded model."""

import csv
import io

import numpy as np
import pytest
from playwright.sync_api import expect
from sklearn.linear_model import Lasso
from sklearn.preprocessing import StandardScaler

NAMES = ["=1+1", "year", "<b>site</b> west", "zone 2", "zone 3"]


def untidy_table():
    """The file's text, and the A and b of its complete rows. The target is not the last column."""
    rng, rows = np.random.default_rng(0), 60
    size, year = rng.normal(900, 300, rows).round(), rng.integers(1990, 2020, rows)
    west, zone = rng.random(rows) < 0.5, rng.integers(1, 4, rows)
    A = np.c_[size, year, west, zone == 2, zone == 3].astype(float)
    b = (A @ [0.02, 0.5, 6, 0, 0] + rng.normal(size=rows)).round(2)
    lines = ["owner;price;=1+1;year;<b>site</b>;zone;leak"]
    for i in range(rows):
        price, site = {3: "", 7: "n.d."}.get(i, b[i]), "west" if west[i] else "east"
        lines.append(f"p{i};{price};{size[i]};{year[i]};{site};{zone[i]};{2 * b[i]}")
    return "\n".join(lines), np.delete(A, [3, 7], axis=0), np.delete(b, [3, 7])


def downloaded(tab, name):
    return list(csv.reader(io.StringIO(tab.download(name).decode())))


def test_a_table_is_asked_about_fitted_validated_and_taken_away(visit, tmp_path):
    text, A, b = untidy_table()
    (tmp_path / "flats.csv").write_text(text)
    tab = visit("?n=20&methods=greedy,cyclic")
    tab.finishes("n = 20")
    tab.press("Upload")
    tab.sees("Sample file")
    tab.upload("flats.csv", text.encode())
    tab.sees("Choose the column to predict")
    tab.choose("Column to predict", "price")
    tab.press("Leave out those rows")
    tab.sees("from 5 columns, on 58 of the 60 rows")
    for label, name, note in [
        ("Columns to leave out", "leak", "Left out leak, as asked."),
        ("Treat as categories", "zone", "zone became 2 indicator columns"),
    ]:
        tab.choose(label, name)
        tab.page.keyboard.press("Escape")
        tab.sees(note)
    tab.press("Start the race")
    tab.finishes("flats.csv, n = 5")
    expect(tab.page.get_by_role("combobox", name="Column to predict")).to_be_hidden()
    tab.sees("with an intercept and with standardized columns")

    tab.pick("The lasso's path")
    tab.press("Use the 1 s.e. λ")
    expect(tab.button("Use the 1 s.e. λ")).to_be_disabled()
    tab.finishes("flats.csv")
    expect(tab.plot("race-path").locator(".legend")).to_contain_text("<b>site</b> west")
    header, *path = downloaded(tab, "Path (CSV)")
    (chosen,) = (row for row in path if "one_se" in row[2])
    _, *model = downloaded(tab, "Coefficients (CSV)")
    assert header[5:] == [name for name, _ in model] == ["(intercept)", "'=1+1", *NAMES[1:]]
    scales = StandardScaler().fit(A).scale_
    peer = Lasso(float(chosen[0]) / len(b), tol=1e-12).fit(A / scales, b)
    expected = pytest.approx([peer.intercept_, *peer.coef_ / scales], rel=1e-5)
    assert [float(value) for _, value in model] == expected
    assert [float(value) for value in chosen[5:]] == expected
    printed = {line[0]: line[1:] for line in tab.snippet_output(tmp_path)}
    assert float(*printed["(intercept)"]) == pytest.approx(peer.intercept_, rel=1e-5)
    assert float(printed["best"][2]) == pytest.approx(float(chosen[0]))
    assert f"{peer.intercept_:.6g}".lstrip("-") in tab.download("Report (HTML)").decode()

    tab.press("Pin")
    tab.pick("Standardize the columns")
    tab.sees("Pin 1: with standardized columns")
    tab.sees("with an intercept and without standardizing")
