"""What can be said of an answer: its value, its bound and its guarantee."""
