"""The Learn workspace: the lesson, with its sliders, notes and transport."""
