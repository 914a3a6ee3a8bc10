"""The portal's pages for addressed offers, reports and crosses."""
