"""What can be said of an answer: its value, its improvement, its rivals, and what is proved."""
