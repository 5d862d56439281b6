"""Presentation: tables, JSON, JUnit, LCOV, Markdown and HTML."""
