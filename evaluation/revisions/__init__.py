"""How the data themselves were revised, and how late they came."""
