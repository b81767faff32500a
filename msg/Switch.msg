# Something that an operator has turned on or off at one peer process. For each name and peer_id the
# higher version wins, and at equal versions off wins.
string name  # KIND@ROBOT, where KIND is paused, stopped, canceled, submitted or "removed NAME"
uint64 version
uint64 peer_id
bool on
