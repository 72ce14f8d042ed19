"""Panels. Each takes the state, and works alone in a notebook."""
