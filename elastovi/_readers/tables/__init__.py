"""Numbers, cells, tables and matrices in text, and what stands around them."""
