"""The files of programs for placing landmarks."""
