"""Which way does selection push each trait?"""
