"""The algorithms of the paper that this project implements."""
