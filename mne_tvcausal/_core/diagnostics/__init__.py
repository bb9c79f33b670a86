"""What in a recording can cause spurious connectivity, and how it is detected."""
