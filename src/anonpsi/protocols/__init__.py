"""The side that knows the truth and answers: protocols and their protections."""
