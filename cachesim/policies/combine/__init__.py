"""`combine`, which follows whichever of several policies has been doing best."""
