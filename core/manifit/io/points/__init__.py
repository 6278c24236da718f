"""The formats of scanners and point-cloud tools."""
