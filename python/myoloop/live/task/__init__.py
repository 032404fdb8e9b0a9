"""The online test of decoders: a cursor to steer, or labels to reach."""
