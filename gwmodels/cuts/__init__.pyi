from .generator import Cut as Cut, CutGenerator as CutGenerator
