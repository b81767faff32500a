# Every point within `radius` of the polyline `spine`. A spine of one point makes a ball.
geometry_msgs/Point[] spine
float64 radius
float64[] radii  # for each segment of the spine, if they differ; none is less than radius
