"""The adaptive method: ways to split the outcomes into branches, and the planner that refines with them."""
