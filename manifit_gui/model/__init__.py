"""The document, its history and its background jobs. Uses QtCore, and no widgets."""
