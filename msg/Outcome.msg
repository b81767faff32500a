# How a mission ended.
string SUCCEEDED=succeeded
string INVALID=invalid          # the goals were bad input
string REFUSED=refused          # there is no safe plan, or the fleet is stopped
string CANCELED=canceled
string REPLACED=replaced        # newer goals came
string INTERRUPTED=interrupted  # the assignment node was restarted or shut down

uint64 mission
string result
string reason
