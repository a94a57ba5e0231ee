"""The vertices of meshes and scans, one point each and in the order of the file."""
