"""Calibration: does a stated risk come true, when the truth is known?"""
