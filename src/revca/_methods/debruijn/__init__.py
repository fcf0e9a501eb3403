"""Walks of single windows, in the de Bruijn graph: what produces a given output?"""
