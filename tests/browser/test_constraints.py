import io

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from cdlab.datasets import read_constrained


def test_the_race_its_penalty_and_its_downloads(visit, tmp_path):
    tab = visit("constraints?n=60&methods=greedy,auto")
    tab.finishes("Gaussian, n = 60, m = 12")
    tab.shows(tab.statuses, ["converged"] * 2)
    tab.sees("All three KKT conditions hold")
    tab.shows(lambda: len(tab.curves("constraints-chart")), 10)
    saved = read_constrained(tab.download("Problem and solution (NPZ)"))
    x, y = (pd.read_csv(io.BytesIO(tab.download(f"{v} (CSV)")))[f"{v}_greedy"] for v in "xy")
    np.testing.assert_allclose(saved.A @ x, saved.b, atol=1e-4)
    assert (saved.Q @ x + saved.c + saved.A.T @ y).min() > -1e-4
    value = x @ saved.Q @ x / 2 + saved.c @ x
    assert float(tab.snippet_output(tmp_path)[0][2]) == pytest.approx(value, rel=1e-9)

    tab.pick("Presets")
    tab.press("A small β stalls")
    tab.finishes("Gaussian, n = 300")
    tab.shows(tab.statuses, ["limit reached"] * 3)
    tab.sees("Not yet.")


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

    tab.choose("Problem", "Upload my own")
    tab.sees("one table with")
    tab.upload("odd.json", b'{"Q": [[1, 0], [0, 1]], "c": [0, 0], "A": [1, 1], "b": -1}')
    tab.finishes("odd.json, n = 2")
    tab.sees("no x ≥ 0 satisfies Ax = b")
    tab.shows(tab.statuses, ["infeasible"])
