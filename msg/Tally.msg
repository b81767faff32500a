# One peer's state in the rounds of bidding.
uint64 round
Bid best
uint16[] heard  # the robots whose bids `best` takes into account
Bid previous    # the winner of the round before
