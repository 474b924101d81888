"""Find an earthquake's epicentre from one station's three-component record."""

__version__ = "0.1.0"
