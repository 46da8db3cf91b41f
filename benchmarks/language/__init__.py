"""Prompts for a real language model: the model, its tasks, and the methods that are compared."""
