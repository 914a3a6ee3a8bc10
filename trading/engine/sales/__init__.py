"""One-sided auctions: an initiator sells or buys, and members bid against it."""
