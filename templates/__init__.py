"""Jinja2 templates, the stylesheet and the pandoc filter."""
