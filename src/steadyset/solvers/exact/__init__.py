"""Algorithms for exact values."""
