"""Vintages from files: one table reader and one date parser under thin layouts."""
