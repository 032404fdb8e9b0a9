"""`myoloop fit`, a command for each kind of decoder."""
