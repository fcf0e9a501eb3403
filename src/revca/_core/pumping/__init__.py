"""Pumping: a collision with a periodic stretch gives collisions at infinitely many n."""
