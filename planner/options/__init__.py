"""Every option and input, declared once, and the check of a value against it."""
