"""What was known when: sources, file readers, as-of views, origins and panels."""
