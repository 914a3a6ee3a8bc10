"""The close of a day: obligations, the price list, the settlement report and certificates."""
