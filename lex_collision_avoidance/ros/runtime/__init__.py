"""What every node runs on: its clock, executor, parameters, diagnostics and checks of the ROS graph."""
