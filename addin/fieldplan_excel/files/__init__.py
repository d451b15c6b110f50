"""Where files are: those that ship with fieldplan, the add-in's own folder, and saving a file whole."""
