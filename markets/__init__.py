"""Markets: orders in, trades out, settled on the ledger."""
