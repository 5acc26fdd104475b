"""Results as terminal tables, files, charts and pages. It computes nothing."""
