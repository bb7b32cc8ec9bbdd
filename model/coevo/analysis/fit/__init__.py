"""Which values suit these counts?"""
