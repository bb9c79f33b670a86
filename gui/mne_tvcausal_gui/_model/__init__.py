"""The program's state and logic. Nothing here imports Qt."""
