"""What a window knows and computes, apart from how it looks."""
