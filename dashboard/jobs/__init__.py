"""Background work, and the cores and memory that all of it shares. Nothing here calls Streamlit.

- `pool` schedules the cores and admits work by its memory.
- `page_queue` has pages drawn one at a time.
- `job` runs a page's task on a thread of its own, where it can be paused and stopped.
- `budget` runs work that its caller waits for, shares its results, and counts what tabs hold.
- `live_race` runs one of the library's races in a job, and `recipe` says how to get its data.
- `sizes` measures a value's memory, and `memory` returns freed memory to the system.
"""
