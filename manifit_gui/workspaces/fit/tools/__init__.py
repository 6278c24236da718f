"""The tools of the Fit view, beside the one that turns it and tells a point's story."""

from manifit_gui.workspaces.fit.tools.base import Tool
from manifit_gui.workspaces.fit.tools.compare import CompareTool
from manifit_gui.workspaces.fit.tools.measure import MeasureTool
from manifit_gui.workspaces.fit.tools.section import SectionTool
from manifit_gui.workspaces.fit.tools.select import SelectTool

TOOLS: list[type[Tool]] = [SelectTool, SectionTool, MeasureTool, CompareTool]
