"""Jinja templates, one folder for each solver and one for the report."""
