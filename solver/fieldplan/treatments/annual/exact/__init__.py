"""The exact front: a search that uses the covering-knapsack structure, with HiGHS behind it."""
