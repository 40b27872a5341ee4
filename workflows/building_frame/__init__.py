"""Beam and column fragilities of a nine-storey steel frame (Gernay, Elhami Khorasani and Garlock, 2016)."""
