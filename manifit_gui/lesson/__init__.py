"""The lesson. Every moment is a pure function of the engine's run and the time."""
