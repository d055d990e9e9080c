"""From a summary to tables and pages."""
