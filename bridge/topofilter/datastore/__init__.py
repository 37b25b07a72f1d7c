"""Edits, locks, commits, access control, queries, events and storage, for both faces."""
