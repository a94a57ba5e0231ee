"""The chemical elements."""

import re

PERIODIC_TABLE = """H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As
Se Br Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb
Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr"""
SYMBOLS = {str(number): symbol for number, symbol in enumerate(PERIODIC_TABLE.split(), 1)}
ELEMENTS = {*SYMBOLS.values(), "D"}


def leading_element(label: str) -> str:
    """The element that starts a label such as Cl2, Fe3+ or C.ar. Any other label is left as it is."""
    letters = re.split("[^A-Za-z]", label)[0].capitalize()
    return next((symbol for symbol in (letters[:2], letters[:1]) if symbol in ELEMENTS), label)
