"""Claiming and running jobs, in local processes or under Celery."""
