"""Any file as named arrays, and their positions: what static data and waves share."""
