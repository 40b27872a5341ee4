"""A study of the user's own model: any deck, its outputs, and their limits."""
