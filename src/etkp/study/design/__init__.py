"""What a study asks for: its file, its settings, and its grid of runs."""
