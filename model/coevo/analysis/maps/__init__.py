"""What happens in the long run, over two parameters or starting values?"""
