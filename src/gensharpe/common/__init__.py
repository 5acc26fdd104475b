"""Errors, units and input checks that every layer shares. Imports no other part."""
