"""From a flat drawing to walls and openings, whatever format it came in.

A `drawing.Drawing` goes through `plan.understand` to a flat Plan, and through `stacking.raise_plan` to a Model.

Which lines are walls (`layers`, `trials`): those on layers named as walls or columns. Each other layer is tried on a
0.2 m raster, and joins if enough of its length is explained; its name only sets how much is enough. Lines that cross
walls, fill gaps in them or trace the outlines of rooms earn nothing, and dashed lines are overhead.

What is built of them:

- Walls (`bodies`). Lines up to 0.45 m apart, or 1 m in a plan of thick walls, are the faces of one solid. So is a hatch
  up to 1.6 m wide. A line alone is a sheet, and is carried on over gaps under 0.3 m.
- Thick walls (`masonry`). An empty strip up to 2.9 m wide between single lines, with no door or name, is solid if it is
  hatched, or if walls or openings go on from it and no single line does. Other long ones, up to 4 m, are a doubt.
- Columns (`piers`). A squat closed outline up to 1.25 m across is solid. Among double-line walls, so is one up to 1.6 m
  wide that walls or windows go on from.
- Furniture (`furniture`, `clutter`) is left out: tight curves, small outlines with rounded corners, stair treads,
  exploded hatching, figures up to 2.3 m by 6 m that touch no wall, and short single lines that part no rooms. Among
  double-line walls, single lines outside the building bound paving, or are a border if they stand clear of it.
- Doors (`swings`, `openings`). A leaf with its arc, in a wall or in glass, or lines of a door layer or block along a
  wall. Windows are lines of a window layer or block along a wall, or any line across a gap in an outer wall.
- Glass walls (`glazing`). Glazing lines that stand in no wall, and wall layers named as glass: one pane from floor to
  ceiling, in which a gap up to 1.3 m wide is a doorway.
- Other gaps are open. Those up to 1.3 m wide, and those in outer walls but for colonnades, get a lintel.
- Rooms' names (`writing`) are short texts with a word for a room, and others in the same layer and size. A closed
  courtyard with no name is a room, with a doubt if windows look into it. `unexplained` has the other doubts.
"""
