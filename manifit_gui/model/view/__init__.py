"""What the Fit view shows of the document, prepared off the GUI thread."""
