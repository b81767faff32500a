"""What directs the fleet: missions, plans, claims and permits. Start at `lifecycle`."""
