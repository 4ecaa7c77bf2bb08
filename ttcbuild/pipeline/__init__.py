"""The one path that every written font takes."""
