"""What every app shares: users and roles, the audit trail, notices, documents, table files."""
