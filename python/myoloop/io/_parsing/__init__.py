"""From bytes and sheets to lines, cells and numbers, for every reader of text."""
