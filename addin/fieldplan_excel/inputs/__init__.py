"""Input sheets: their declarations, and the one reader that turns cells into typed values."""
