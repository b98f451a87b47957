"""When each feature syncs: on a schedule, after a push, and again after a failure.

`runner.Runner` is the way in. It has no screen, and reports what happens as `events`.
"""
