"""Plots. `figure` says what one shows, `layout` places it, and `svg` or `files` writes it.

A report does without matplotlib, which would take longer than all its other work together.
"""
