"""Turns the files that scientists keep into a request that can be run.

What the files settle is read. What they leave open, and would change the numbers, stops the import
with OpenQuestions.
"""

from tacrisk.files.interface import Imported, ImportOptions
from tacrisk.files.loading import import_files, load
from tacrisk.files.questions import OpenQuestions, Question

__all__ = ["ImportOptions", "Imported", "OpenQuestions", "Question", "import_files", "load"]
