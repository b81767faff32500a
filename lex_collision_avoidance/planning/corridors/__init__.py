"""Plans corridors for an assignment. Start at `corridor_plan`."""
