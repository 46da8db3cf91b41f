"""Earlier work that the paper compares with or builds on."""
