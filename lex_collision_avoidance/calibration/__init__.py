"""Measures how a base follows its commands: `procedure` drives, `fit` estimates and `advice` concludes."""
