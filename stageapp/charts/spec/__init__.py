"""What a chart is made of: layers, colours and names."""
