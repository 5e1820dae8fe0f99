"""The queue of boxes, the set of roots, one worker's loop and the result."""
