"""What the paper's experiments need: its published figures, and simulated particles."""
