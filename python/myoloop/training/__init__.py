"""What the fits of force and of intent share."""
