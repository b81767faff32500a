"""Reads a robot's poses from a topic, odometry, AMCL or TF."""
