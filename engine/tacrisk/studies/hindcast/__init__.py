"""The hindcast: would the stated risks have come true in this stock's own past?"""
