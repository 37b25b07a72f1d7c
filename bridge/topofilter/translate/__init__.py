"""Filters as PCEP objects, and back."""
