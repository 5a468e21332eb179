"""What scoring, datasets and grouping need to know of true sources: their names, their sums and their offsets."""
