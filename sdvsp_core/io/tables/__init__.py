"""Typed files: from bytes to grids of cells, and from those to trips, deadheads and depots."""
