"""The tuned constants of keeping counts small.

Each was first worked out roughly, as its note says, and then compared with the other way of playing
on both sides of the limit that it sets.
"""

SLIGHT_STD = 0.22
"""Noise up to here takes few answers nearer to another whole number."""
LEAST_ROOM, LEAST_SLIGHT_ROOM = 30, 15
"""With room for fewer members in a block, weighing each answer by its likelihood exposes more."""
ROOM_FOR_SUMS = 500
"""A sum tells of so many people a run that it needs large blocks more than it needs fine counts."""
RUNS_A_VARIANCE = 16
"""With so many runs for each unit of the noise's variance, overlapping questions average it out."""
BITS_A_RARE_PERSON = 2.2
"""A block gets the runs for about so many bits for each person of its rarer kind."""
RUNS_TO_SURVEY = 40
"""With fewer runs, the rough rate has to do for sizing the blocks."""
