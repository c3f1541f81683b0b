"""The theorems in a model's file, checked at given values."""
