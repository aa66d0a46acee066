"""What a study leaves on disk, and what that says of its origin."""
