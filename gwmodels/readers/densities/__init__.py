"""Images and density maps, as weighted cells or as points sampled in proportion to density."""
