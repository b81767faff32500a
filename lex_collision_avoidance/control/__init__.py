"""The velocity filter, and a controller that follows a route."""
