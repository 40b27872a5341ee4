"""What a campaign found, and the files that show it."""
