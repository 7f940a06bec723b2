"""Readers and writers of data files: tables, profiles, grids and finite faults. Knows nothing of scenarios."""
