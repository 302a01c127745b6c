"""The best redundancy under limits on resources."""
