"""What do our own methods add?"""
