# Something that an operator has turned on or off. The highest (version, peer_id) wins.
string name  # paused, stopped, or "removed " and a robot's name
uint64 version
uint64 peer_id
bool on
