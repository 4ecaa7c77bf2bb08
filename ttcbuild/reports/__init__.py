"""What the API returns, and its renderings as text, JSON and HTML."""
