import io
import json

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from cdlab.datasets import read_constrained, read_qp

BAKERY = """NAME BAKERY
ROWS
 N profit
 L flour
 L oven
 G orders
COLUMNS
 bread profit -4 flour 1
 bread oven 1 orders 1
 cake profit -6 flour 1
 cake oven 2 orders 1
RHS
 rhs flour 4 oven 50
 rhs orders {orders} profit -10
BOUNDS
 UP bound cake 2.5
QUADOBJ
 bread bread 1
 cake cake 1
ENDATA
"""


def test_the_race_its_penalty_and_its_downloads(visit, tmp_path):
    tab = visit("constraints?n=60&methods=greedy,auto")
    tab.finishes("Gaussian, n = 60, m = 12")
    tab.shows(tab.statuses, ["converged"] * 2)
    tab.sees("All three KKT conditions hold")
    tab.sees("needed the fewest epochs")
    tab.shows(lambda: len(tab.curves("constraints-chart")), 10)
    saved = read_constrained(tab.download("Problem and solution (NPZ)"))
    x, y = (pd.read_csv(io.BytesIO(tab.download(f"{v} (CSV)")))[f"{v}_greedy"] for v in "xy")
    np.testing.assert_allclose(saved.A @ x, saved.b, atol=1e-4)
    assert (saved.Q @ x + saved.c + saved.A.T @ y).min() > -1e-4
    printed = tab.snippet_output(tmp_path)
    assert [words[:2] for words in printed[1:3]] == [["greedy", "converged"], ["auto", "converged"]]
    assert len(json.loads((tmp_path / "chart.json").read_text())["data"]) == 10

    tab.pick("Presets")
    tab.press("A small β stalls")
    tab.finishes("Gaussian, n = 300")
    tab.shows(tab.statuses, ["limit reached"] * 3)
    tab.sees("No method reached the tolerance")
    tab.sees("Not yet.")
    tab.press("Upload")
    tab.sees("An LP, MPS or QPS file")


def test_uploaded_returns_and_an_infeasible_upload(visit):
    returns = pd.DataFrame(
        np.random.default_rng(0).normal(0.01, 0.03, (40, 3)),
        pd.date_range("2020-01-01", periods=40),
        ["Oats", "Rye", "Maize"],
    )
    tab = visit("constraints?problem=returns&methods=auto")
    tab.upload("grain.csv", returns.to_csv().encode())
    tab.finishes("Portfolio from grain.csv")
    expect(tab.plot("constraints-frontier").get_by_text("Efficient frontier")).to_be_visible()
    expect(tab.plot("constraints-solution").locator(".bars .point")).to_have_count(3)
    weights = tab.curves("constraints-solution")[0]
    assert weights["x"] == ["Oats", "Rye", "Maize"]
    assert sum(weights["y"]) == pytest.approx(1, abs=1e-4)

    tab.page.get_by_role("slider", name="Cap on each weight").press("Home")
    tab.sees("cannot sum to 1")

    tab.choose("Problem", "Upload my own")
    tab.sees("one table with")
    tab.upload("odd.json", b'{"Q": [[1, 0], [0, 1]], "c": [0, 0], "A": [1, 1], "b": -1}')
    tab.finishes("odd.json, n = 2")
    tab.sees("no x ≥ 0 satisfies Ax = b")
    tab.shows(lambda: rows_of(tab, "proof"), [["Row 0 of A", "1"]])


def rows_of(tab, key):
    rows = tab.page.locator(f".st-key-table-{key} tbody tr")
    return rows.evaluate_all("rows => rows.map((r) => [...r.cells].map((c) => c.textContent))")


def test_an_uploaded_qp_shows_its_prices_and_then_its_conflict(visit):
    tab = visit("constraints?problem=upload&tol=1e-9")
    tab.upload("bakery.qps", BAKERY.format(orders=1).encode())
    tab.finishes("bakery.qps")
    tab.sees("The minimum is −6.75.")
    values = [["bread", "1.5", "", "0"], ["cake", "2.5", "upper", "1"]]
    tab.shows(lambda: rows_of(tab, "variables"), values)
    tab.shows(lambda: rows_of(tab, "constraints")[0], ["flour", "yes", "0", "2.5"])
    file = tab.download("Problem and solution (NPZ)")
    saved, arrays = read_qp(file), np.load(io.BytesIO(file))
    assert (saved.labels, saved.constant, saved.ub[1]) == (("bread", "cake"), 10, 2.5)
    np.testing.assert_allclose(np.r_[arrays["z_auto"].max(), arrays["z_box_auto"]], [2.5, 0, 1])

    tab.page.get_by_text("Your problem: bakery.qps").click()
    tab.upload("greedy.qps", BAKERY.format(orders=5).encode())
    tab.finishes("greedy.qps")
    tab.sees("these constraints cannot all hold")
    tab.shows(
        lambda: sorted(row[0].split()[0] for row in rows_of(tab, "proof")), ["flour", "orders"]
    )


def test_a_run_that_falls_short_gives_its_reason_its_gap_and_its_violated_row(visit):
    tab = visit("constraints?problem=upload&methods=greedy&beta=0.0001&growth=1")
    tab.upload("bakery.qps", BAKERY.format(orders=1).encode())
    tab.finishes("bakery.qps")
    tab.sees("Last iterate")
    tab.sees("This x is not a verified solution.")
    tab.sees("The duality gap is")
    tab.shows(lambda: [row[:2] for row in rows_of(tab, "constraints")[:1]], [["flour", "violated"]])
