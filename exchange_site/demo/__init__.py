"""A fictional exchange, made and kept trading by the product's own services."""
