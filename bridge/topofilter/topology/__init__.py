"""Networks, what filters select of them, and paths within the selection."""
