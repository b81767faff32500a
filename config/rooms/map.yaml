# The walls of world.sdf. A test holds the two against each other.
image: map.png
resolution: 0.025
origin: [-2.6, -1.9, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
