"""The best set at each size or cost."""
