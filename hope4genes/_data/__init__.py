"""The types of what goes in and comes out. They touch no file."""
