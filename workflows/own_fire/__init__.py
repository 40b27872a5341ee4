"""`own-model` again, with a fire and a protected column as its example, and no deck."""
