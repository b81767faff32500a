"""The nodes behind `lexca status`, `lexca doctor` and `lexca calibrate`."""
