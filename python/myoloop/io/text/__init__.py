"""Text formats. Each module has `recognise(grid)` and `read(grid)`."""
