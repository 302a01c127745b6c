"""What all methods share: their protocol, the quantities' names, and the way to digits."""
