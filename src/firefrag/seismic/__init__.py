"""The study tables and stages that workflows share in which an earthquake comes first."""
