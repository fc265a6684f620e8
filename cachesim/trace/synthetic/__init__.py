"""Made-up traces."""
