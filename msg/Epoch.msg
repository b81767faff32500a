# Names one hold and the plan that follows it. Epochs are ordered by number, then by node_id.
uint64 number
uint64 node_id  # drawn at random each time an assignment node starts
