"""ROS messages, to and from the types of the layers above."""
