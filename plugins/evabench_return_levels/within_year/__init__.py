"""Methods that use more of a year than its maximum."""
