"""The bundled back ends, one a package."""
