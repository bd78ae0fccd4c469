"""Assessments, plans, and the projection that turns a plan into results."""
