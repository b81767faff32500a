# Where a robot's centre may be: the intersection of the bounds. No bounds means it may not move.
std_msgs/Header header
Bound[] bounds
float64 vertical_stretch 1.0  # differences in z are divided by this before a distance is taken
