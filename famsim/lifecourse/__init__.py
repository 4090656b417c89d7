"""Life-course tables: multistate, child-centred, and of bare branches."""
