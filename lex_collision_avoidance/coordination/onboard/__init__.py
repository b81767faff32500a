"""What runs on each robot: its guard, and the controllers that drive through the guard."""
