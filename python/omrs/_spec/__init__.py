"""What is asked: the notation of algorithms, their values, and the settings."""
