"""The tools of the Fit view, beside the one that turns it and tells a point's story."""

from manifit_gui.workspaces.fit.tools.base import Tool

TOOLS: list[type[Tool]] = []
