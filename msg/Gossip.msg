# All that one peer knows, for its neighbours. Any one may be lost, late or repeated.
uint64 epoch
Brief brief
Switch[] switches
Entry[] entries   # of this epoch
Tally[<=1] tally  # of this epoch, if costs are private
