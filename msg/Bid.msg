# One edge of the assignment graph. A robot with nothing to offer bids an infinite cost, -1 and -1.
float64 cost
int32 robot  # index into the roster, sorted by name
int32 goal   # index into the goals that are being assigned
