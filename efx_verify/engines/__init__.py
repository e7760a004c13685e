"""The meanings of the spec language. Internal."""
