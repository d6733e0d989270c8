"""What lies on disk for a folder: its scans and transcriptions, their history, its settings, and uploads."""
