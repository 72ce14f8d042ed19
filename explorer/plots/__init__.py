"""Figures. Each is built once, and then has the contents of its data sources replaced."""
