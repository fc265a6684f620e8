"""Filters, which say whether a page may enter a cache. They serve replay and live caches alike."""
