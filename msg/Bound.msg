# Every point within `radius` of the polyline `spine`. A spine of one point makes a ball.
geometry_msgs/Point[] spine
float64 radius
