"""Holds one list of transitions against another: the truth, or another detector's."""
