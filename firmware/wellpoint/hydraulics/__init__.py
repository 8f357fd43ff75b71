"""Formulas. Pure: heads in metres of water, flows in m³/h, efficiencies as fractions."""
