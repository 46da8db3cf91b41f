"""What the default method and the estimates believe about the score."""
