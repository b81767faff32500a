"""Books one robot's leg at a time, around those already booked. All points are in squashed space."""
