"""What a sample would look like if nothing had changed."""
