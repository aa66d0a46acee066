"""What are the cuts and the heuristic worth?"""
