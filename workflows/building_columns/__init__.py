"""Column fragilities of multi-storey steel buildings (Gernay, Elhami Khorasani and Garlock, 2019)."""
