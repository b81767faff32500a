"""Tasks: who gets each, and how their legs are booked and driven. Start reading at `runner.py`."""
