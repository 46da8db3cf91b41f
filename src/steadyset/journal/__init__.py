"""The file of evaluations: its format, its lock, and replay."""
