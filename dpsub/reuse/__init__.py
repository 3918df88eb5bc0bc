"""New questions on a published synopsis. Nothing here opens the records or a ledger."""
