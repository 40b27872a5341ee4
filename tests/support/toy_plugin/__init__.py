"""A third party's plug-in, for testing the engine: a cheap stage that may end a scenario, then a real subprocess."""
