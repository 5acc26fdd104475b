"""Three independent ways to solve a ``Problem``, and the parts that they share."""
