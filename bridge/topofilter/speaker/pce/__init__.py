"""Our role towards a PCC: its requests, its LSPs, and the LSPs that we initiate on it."""
