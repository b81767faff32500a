"""From a fleet and its goals to a plan: who goes where, inside which sets, and who goes first.

`plan` and `traffic` are quick to import. `planner` imports the solver and SciPy.
"""
