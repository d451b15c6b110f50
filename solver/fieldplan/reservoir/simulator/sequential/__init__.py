"""The sequential scheme: oil and water on a Cartesian grid, with pressure and transport solved in turn."""
