"""What a model can say. Nothing here is compiled."""
