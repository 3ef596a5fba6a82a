"""What has been delivered: the inbox and databases, the ledger and the archive."""
