"""The N-SUM problem (section III-C): which people add up to a given count and sum?"""
