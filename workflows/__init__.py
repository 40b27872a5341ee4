"""The bundled workflows, one a package, each with its study file."""
