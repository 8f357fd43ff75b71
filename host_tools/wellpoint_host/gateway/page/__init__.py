"""The page for a phone: its server, what it says of each station, and the weekly reports."""
