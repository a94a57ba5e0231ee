"""Tables of points, as people save them: text and spreadsheets."""
