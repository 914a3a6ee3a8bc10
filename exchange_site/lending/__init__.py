"""The portal's pages for repos, basket repos and swaps."""
