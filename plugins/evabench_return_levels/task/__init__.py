"""The task `return-level`, with its checks and its scenario of real sites."""
