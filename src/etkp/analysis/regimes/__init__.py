"""Where does partitioning win, and why?"""
