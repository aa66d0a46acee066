"""Is partitioning faster and steadier?"""
