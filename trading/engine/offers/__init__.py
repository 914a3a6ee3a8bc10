"""An offer to a named party. `life` is the same for all; an `OfferKind` says what is offered."""
