"""Which states are stable, over two parameters?"""
