"""Scores made from real data, at the budgets that people can pay."""
