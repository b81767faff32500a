# Two corridors conflict, and the leader goes first.
string leader
string follower
