"""What the paper's experiments need: its published figures, the shape of its tables, and simulated particles."""
