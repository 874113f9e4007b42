"""The record of jobs, and the two ways to run their tasks: Celery, and local processes.

`celery -A tacrisk_workers worker` finds its application in the module `celery` here.
"""
