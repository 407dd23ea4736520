"""Problem files, columns of z_j, instances and certificates."""
