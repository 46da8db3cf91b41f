"""What a run returns, and how it is shown: as text, as a table and as a plot."""
