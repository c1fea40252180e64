"""The scenario format: schema, units, laws, reading files, and the flat Plan."""
