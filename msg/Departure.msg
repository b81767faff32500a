# How a robot leaves a tight spot. It stands still until its permit is above 0. Then it may only move
# within `angle` of the first leg of its route, until it has committed to `length`.
float64 length  # metres; 0 for a robot that only has to wait
float64 angle   # radians
