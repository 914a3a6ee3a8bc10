"""The member portal's pages on auctions and offers."""
