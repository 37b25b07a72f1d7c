"""Our role towards a PCE: requests, delegated LSPs, and the LSPs that it initiates."""
