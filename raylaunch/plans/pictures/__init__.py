"""Walls, doors and windows from the pixels of a plan: tones, then edges, then bands between edges, then a network.

Ink is what is darker than the paper or the floor's tint around it, and a dark page is inverted. Walls become sheets of
their drawn thickness. A door is a leaf with its swing, or a line across a gap of up to 1.5 m; other such gaps are open.
A window is where an outer wall's fill stops or pales, or more lines run inside it. A single line that carries on from
a wall or a door is glass, and other long lines that meet walls are left out, with a doubt.
"""
