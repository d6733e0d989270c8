"""Runs a stage over many files.

`driver.run_batch` takes `inputs` through the `planner` and a `pool`, which does `tasks`, to the `output` folder.
`results` opens what earlier runs wrote.
"""
