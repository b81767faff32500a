"""A fleet with no assignment node: a peer beside each guard, talking only to its neighbours."""
