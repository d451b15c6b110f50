"""The exact front: two dynamic programs that use the knapsack structure, with HiGHS behind them."""
