"""Who eats whom?"""
