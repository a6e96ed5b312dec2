"""Monte Carlo studies of bias, coverage, level and power. See docs/validation.md.

A study is a module with `CELLS`, the settings that it repeats, and two functions of their results:
`tables` and `targets`.
"""
