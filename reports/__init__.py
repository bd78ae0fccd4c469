"""Prose, tables and figures, written from a plan and its results. Nothing here projects."""
