"""Runs a stage over many files.

`driver.run_batch` takes `inputs` through the `planner` and a `pool` or a `cluster`, which do `tasks`, to the `output`
folder. `results` opens what earlier runs wrote.
"""
