"""Time and memory, beside peers that solve the same problems. See docs/performance.md."""
