"""The search over sequences of calls: drawing, solving, keeping, shrinking and explaining them."""
