"""Results as terminal tables, HTML, CSV and JSON. Computes no figure of its own."""
