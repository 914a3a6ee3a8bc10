"""The close of a day, with its obligations and documents, and the fees that the exchange bills."""
