"""Pumping: a collision with a periodic stretch gives collisions at infinitely many n.

SAT finds such families until they hold every large n. Read family.py, and then search.py.
"""
