"""The encrypted local database. Features own their tables; settings and the queue are shared."""
