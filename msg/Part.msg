# One robot's part of a plan: the parameters from which its safe set follows.
string LENS=lens
string CORRIDOR=corridor

string robot
string sets                   # LENS or CORRIDOR
geometry_msgs/Point[] route   # from start to goal; one point for a spare robot
bool spare                    # true if the robot has no goal
float64 limit                 # the permit at which it can finish: A_k, or the route's length
float64 half_width            # a corridor's least half-width, or a lens's delta
float64 vertical_stretch 1.0
float64[<=1] heading          # the yaw to take at the goal, if the goal has one
float64[] width_marks         # where the width changes, as distances along the route; empty if it never does
float64[] half_widths         # the half-width from each mark on; none is less than half_width
Departure[<=1] departure      # only for a robot that starts in a tight spot
float64 offset                # the distance along the route of its first point; 0 in a mission
uint64 revision               # 0 in a mission; with tasks it rises each time the route past the permit changes
