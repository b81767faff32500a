# How a mission or a task ended.
string SUCCEEDED=succeeded
string INVALID=invalid          # the goals or stops were bad input
string REFUSED=refused          # there is no safe plan, or the fleet is stopped
string CANCELED=canceled
string REPLACED=replaced        # a newer mission or task took its place
string INTERRUPTED=interrupted  # the assignment node was restarted or shut down

uint64 mission  # or the id of the task
string result
string reason
