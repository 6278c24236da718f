"""The 3-D view and what is drawn in it: the only code that touches VTK."""
