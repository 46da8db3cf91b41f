"""Which of the items in use matter: a randomized experiment, and what follows from it."""
