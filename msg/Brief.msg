# The newest mission that a peer knows of. The highest (version, peer_id) wins.
uint64 version
uint64 peer_id
uint64 mission
geometry_msgs/Point[] goals
float64[] headings  # one for each goal; NaN leaves it free
uint32[] visited
bool begun
Outcome[<=1] outcome
