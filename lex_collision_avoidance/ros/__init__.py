"""The ROS 2 side: thin nodes around the state machines, and conversions to and from messages."""
