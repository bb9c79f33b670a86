"""What an analysis or a study writes: folders, reports and scripts."""
