"""Each kind of result as the `Findings` of a report. `index` chooses among them."""
