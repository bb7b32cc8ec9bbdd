"""Does a small disturbance of a steady state fade?"""
