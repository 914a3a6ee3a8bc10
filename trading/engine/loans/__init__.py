"""Repos, basket repos and currency swaps: all of them one loan with two legs."""
