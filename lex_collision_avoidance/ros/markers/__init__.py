"""Draws the fleet and the clicked goals in RViz."""
