"""Arrays as NumPy, MATLAB and AnnData save them."""
