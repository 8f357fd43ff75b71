"""What survives a power cut: settings, totals and the journal."""
