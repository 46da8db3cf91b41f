"""The search for few-shot examples, where each case passes or fails."""
