"""What a visitor chooses for a method: its parameters, hand work, solo examples and score."""
