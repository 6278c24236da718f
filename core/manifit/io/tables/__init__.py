"""The formats of tables and arrays."""
