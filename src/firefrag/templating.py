"""The Jinja templates that come with firefrag."""

from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template


def bundled_templates() -> Path:
    return Path(str(files("firefrag.templates")))


def page_template(name: str) -> Template:
    """A template of HTML, which escapes all that is put into it."""
    loader = FileSystemLoader(bundled_templates())
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.get_template(name)
