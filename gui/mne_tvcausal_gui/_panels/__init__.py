"""The Qt widgets. Each shows a part of the session and passes on what a user does."""
