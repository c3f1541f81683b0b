"""What the analyses return: plain data, which can be pickled."""
