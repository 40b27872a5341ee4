"""Bundled cluster profiles, and the templates of job scripts."""
