"""Robots, links and faults on a virtual clock, around the same state machines that the nodes run."""
