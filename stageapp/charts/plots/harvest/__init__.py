"""Charts and sentences on the sustainable yield."""
