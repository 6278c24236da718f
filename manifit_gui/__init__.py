"""The Manifit desktop app. It draws what the engine computes, and holds no numerical method."""
