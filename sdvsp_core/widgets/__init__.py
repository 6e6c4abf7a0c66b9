"""ipywidgets panels over the plots."""
