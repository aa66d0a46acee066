"""What changes when links come in real sizes."""
