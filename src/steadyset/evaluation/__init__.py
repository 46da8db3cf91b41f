"""The table of observations, the budget, and the workers that call the score."""
