"""Starts the nodes, Nav2 and Gazebo, from launch files or as plain processes."""
