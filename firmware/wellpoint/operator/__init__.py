"""What people ask of a station, and how it answers them."""
